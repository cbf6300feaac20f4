"""The summary graph: evidence and a p-value for each edge."""
