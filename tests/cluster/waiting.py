"""Waiting that ends a test which hangs, and never one that is only slow."""

from functools import partial

from tests import support

HANG_SECONDS = 900
wait_until = partial(support.wait_until, seconds=HANG_SECONDS)
