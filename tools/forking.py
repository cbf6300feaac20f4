"""Processes that are forked from a server which has already imported the slow libraries."""

import multiprocessing
from multiprocessing.context import BaseContext

AVAILABLE = "forkserver" in multiprocessing.get_all_start_methods()  # not on Windows
_preloaded: list[str] = []


def warm_context(modules: list[str]) -> BaseContext:
    """The context whose processes start with these modules imported.

    Python gives a program one fork server. The notebooks need the package in it, and the mutants
    must not have it there, so a program that asks for a second list is stopped.
    """
    if _preloaded not in ([], modules):
        raise RuntimeError(f"This program's fork server has already imported {_preloaded}.")
    _preloaded[:] = modules
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(modules)
    return context
