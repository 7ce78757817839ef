"""A site's teams and their people: who is there, who is settled, and each one's work."""
