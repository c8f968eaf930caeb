"""One file for each way in which data depart from the model: its test, remedy and message."""
