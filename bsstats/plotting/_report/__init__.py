"""The report: one page of HTML that answers a design review's questions about a result."""
