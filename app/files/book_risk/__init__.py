"""A book's risk: small tasks that any thread, process or cluster can run, and the workbook that sums them up."""
