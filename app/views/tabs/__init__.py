"""The tabs under the results."""
