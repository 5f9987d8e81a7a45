"""Running users' code and costly work so that it cannot stall or stop the process."""
