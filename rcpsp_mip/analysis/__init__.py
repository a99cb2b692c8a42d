"""What can be known of a project without searching: windows, bounds and their proofs."""
