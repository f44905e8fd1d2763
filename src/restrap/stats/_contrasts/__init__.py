"""One statistic compared between two samples."""
