"""Cases in files: bytes → text → table → typed cases."""
