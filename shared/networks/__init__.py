"""Comparator networks and the Boolean vectors they act on. Channels count from 0."""
