"""Webhooks out, signed to the Standard Webhooks specification."""
