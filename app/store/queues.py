"""Each release has a queue of its own, so that no worker takes a job that a newer API accepted.

A worker serves its own release's queue and those of older releases. Nothing about the request is looked at, so whatever
a later release adds is covered. Releases 0.1.0 and 0.2.0 share the queue with the plain name, and know of no other.
"""

import re
from importlib.metadata import version

from rq import Queue

RELEASE = version("nearfit")
FIRST_QUEUE = "nearfit"


def queue_name(release: str) -> str:
    return f"{FIRST_QUEUE}-{release}"


def rank(release: str) -> int:
    """Greater for a later release. One that is not yet final, such as 1.2.0rc1, comes just before its final one."""
    numbers, rest = re.findall(r"([\d.]*\d)?(.*)", release)[0]
    major, minor, patch, *_ = (int(part or 0) for part in f"{numbers}..".split("."))
    return ((major * 1000 + minor) * 1000 + patch) * 2 + (not rest)


# A part of every script. `use` points the names below at one queue, and '' is the release of the first.
QUEUES = f"""
local RELEASES = 'nearfit:releases'
local QUEUE, DEQUEUED, LEASES, WAITING, SERVED, INDEXED, SWEPT

local function use(release)
  local suffix = release ~= '' and '-' .. release or ''
  QUEUE = '{Queue.redis_queue_namespace_prefix}{FIRST_QUEUE}' .. suffix
  DEQUEUED = QUEUE .. ':intermediate'
  LEASES, WAITING = 'nearfit:leases' .. suffix, 'nearfit:waiting' .. suffix
  SERVED, INDEXED, SWEPT = 'nearfit:round' .. suffix, 'nearfit:indexed' .. suffix, 'nearfit:swept' .. suffix
end

local function releases_up_to(rank)
  return {{'', unpack(call('ZRANGEBYSCORE', RELEASES, '-inf', rank))}}
end
"""
