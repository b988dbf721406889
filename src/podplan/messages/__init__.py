"""What is said to users at the terminal: numbers, lists, and commands to paste."""
