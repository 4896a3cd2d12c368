"""What is peculiar to the tables that one kind of program writes."""
