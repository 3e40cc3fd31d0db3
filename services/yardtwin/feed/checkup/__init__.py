"""What `yardtwin doctor` finds out about the broker and the feed."""
