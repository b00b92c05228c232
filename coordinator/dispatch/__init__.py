"""Sending jobs to the cluster and collecting their results."""
