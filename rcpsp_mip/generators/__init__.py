"""Instance generators and transformations."""
