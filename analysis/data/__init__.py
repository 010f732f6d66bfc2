"""Loading runs: from stores, from archives, and from the published counts."""
