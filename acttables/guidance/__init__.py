"""What `help` shows, and where a wrong guess is sent."""
