"""Results for people: terminal output, plots and the HTML report."""
