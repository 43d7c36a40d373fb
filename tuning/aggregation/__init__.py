"""From the studies to presets: classes are merged into groups, and each group's candidate is trimmed and tested."""
