"""Books of policies: from the user's rows to premiums, reserves and cash flows."""
