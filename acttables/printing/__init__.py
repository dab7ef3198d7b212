"""Tables set as they are printed, and the audit of printed ones."""
