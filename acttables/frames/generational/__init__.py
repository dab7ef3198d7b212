"""Tables by age and calendar year."""
