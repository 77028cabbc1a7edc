"""From trial records to statistics. Nothing here draws or writes."""
