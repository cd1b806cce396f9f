"""What the service needs from a Redis ACL user, and which of it is missing.

A script that meets a forbidden command stops halfway, and Redis keeps what it has done. So the rights are checked
before any script runs.
"""

import json

from redis import Redis
from redis.exceptions import NoPermissionError
from rq import Queue

from app.store import scripts
from app.store.connection import StoreUnavailable
from app.store.queues import RELEASE, queue_name

_OURS, _RQ_JOB = scripts.JOB + "0", scripts.RQ_JOB + "0"
_QUEUE = Queue.redis_queue_namespace_prefix + queue_name(RELEASE)
_DEQUEUED = _QUEUE + ":intermediate"

NEEDED = {
    "": ["TIME", "PING"],
    " on the keys nearfit:*": [
        command.replace("KEY", _OURS)
        for command in (
            *("GET KEY", "SET KEY 0", "EXISTS KEY", "DEL KEY", "UNLINK KEY", "RENAME KEY KEY"),
            *("EXPIRE KEY 0", "PEXPIREAT KEY 0", "PERSIST KEY", "RPUSH KEY 0", "LLEN KEY", "LINDEX KEY 0"),
            *("HGET KEY 0", "HGETALL KEY", "HSET KEY 0 0", "HDEL KEY 0", "HINCRBY KEY 0 0", "HINCRBYFLOAT KEY 0 0"),
            *("ZADD KEY 0 0", "ZREM KEY 0", "ZCARD KEY", "ZSCORE KEY 0", "ZRANGE KEY 0 0", "ZRANGEBYSCORE KEY 0 0"),
            *("ZREVRANGEBYSCORE KEY 0 0", "ZREMRANGEBYSCORE KEY 0 0"),
        )
    ],
    " on the keys rq:*": [
        *(f"HSET {_RQ_JOB} 0 0", f"HGETALL {_RQ_JOB}", f"DEL {_RQ_JOB}", f"UNLINK {_RQ_JOB}"),
        *(f"LLEN {_QUEUE}", f"LPUSH {_QUEUE} 0", f"RPUSH {_QUEUE} 0", f"LINSERT {_QUEUE} BEFORE 0 0"),
        *(f"LRANGE {_QUEUE} 0 0", f"LREM {_QUEUE} 0 0", f"SADD {scripts.RQ_QUEUES} 0"),
        *(f"LMOVE {_QUEUE} {_DEQUEUED} LEFT RIGHT", f"BLMOVE {_QUEUE} {_DEQUEUED} LEFT RIGHT 0"),
    ],
    f" on the channel {scripts.ENDED}": [f"PUBLISH {scripts.ENDED} 0", f"SUBSCRIBE {scripts.ENDED}"],
}
"""A sample of each command, by what it acts on. Redis is asked whether it would allow them; none is run."""

# ACL DRYRUN would do the same, but only an administrator may call it.
_ALLOWED = """#!lua flags=no-writes,allow-stale
local allowed = {}
for index, words in ipairs(cjson.decode(ARGV[1])) do allowed[index] = redis.acl_check_cmd(unpack(words)) and 1 or 0 end
return allowed
"""


class MissingRights(StoreUnavailable):
    """The Redis user may not do all that the service needs."""

    def __init__(self, missing: str) -> None:
        super().__init__(f"the Redis user may not run {missing}; see 'Your own Redis' in docs/operations.md")


def check_rights(connection: Redis) -> None:
    """Raise `MissingRights`, which names all that is missing."""
    samples = [(target, command.split()) for target, commands in NEEDED.items() for command in commands]
    try:
        allowed = connection.register_script(_ALLOWED)(args=[json.dumps([words for _, words in samples])])
        connection.script_load(_ALLOWED)  # the call above skips this where another user has loaded the script
    except NoPermissionError:
        raise MissingRights("EVALSHA or SCRIPT LOAD") from None
    missing: dict[str, list[str]] = {}
    for (target, words), granted in zip(samples, allowed, strict=True):
        if not granted:
            missing.setdefault(target, []).append(words[0])
    if missing:
        raise MissingRights(", nor ".join(", ".join(names) + target for target, names in missing.items()))
