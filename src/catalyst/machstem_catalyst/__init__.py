"""What Machstem's Catalyst driver and its bundled pipelines share."""
