"""Multimodal freight routing: what a plan is, and what it costs."""
