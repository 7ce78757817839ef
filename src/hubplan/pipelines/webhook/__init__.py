"""Tell a webhook how a scheduled run ended: the message, its format and its delivery."""
