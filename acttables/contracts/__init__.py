"""Policies: their terms, premiums, reserves, schedules and losses, on arrays."""
