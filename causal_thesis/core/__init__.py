"""What all chapters share: inputs, summaries of rows, results, plots and parallel runs."""
