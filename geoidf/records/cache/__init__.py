"""Keeping what was read for the next build.

The readings themselves are large, so they are not kept. For each file, the cache has its outline and what was
said of it. For each gauge, it has the maxima and findings. A file is read again only if it has changed, or
if one of its gauges must be worked out anew.
"""
