"""Pictures of the folders that Machstem writes."""
