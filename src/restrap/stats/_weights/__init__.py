"""Any statistic on rows that have weights, counts or gaps."""
