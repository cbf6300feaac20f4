"""From a dated table or several recordings to windows of past and present."""
