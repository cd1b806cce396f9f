"""Every change of a job's state, as a Lua script, so that each happens whole or not at all.

    queued --claim--> running --finish--> succeeded | failed | canceled
       ^---release or a lapsed lease---'

An unfinished job is always in RQ's queue, in RQ's intermediate list (dequeued, not yet claimed) or under a lease, and
`SWEEP` brings it back from the last two. A claim stores the attempt's token, and only that token can end the job, so
a stale attempt cannot overwrite a newer one. Only admission stops when Redis is full: accepted jobs must still be able
to run, end and be deleted, or nothing would ever free the memory.
"""

from rq import Queue
from rq.intermediate_queue import IntermediateQueue
from rq.job import Job

from app.store.records import FORMAT
from app.store.turns import TURNS

QUEUE_NAME = "nearfit"
QUEUE = Queue.redis_queue_namespace_prefix + QUEUE_NAME
DEQUEUED = IntermediateQueue.get_intermediate_queue_key(QUEUE)
RQ_JOB = Job.redis_job_namespace_prefix
RQ_QUEUES = Queue.redis_queues_keys
JOB = "nearfit:job:"
INDEX = "nearfit:index:"
STAGED = "nearfit:staged:"
IDEMPOTENCY = "nearfit:idempotency:"
ENDED = "nearfit:ended"

_SHARED = f"""
local FORMAT, QUEUE, DEQUEUED, RQ_JOB = '{FORMAT}', '{QUEUE}', '{DEQUEUED}', '{RQ_JOB}'
local JOB, INDEX, ENDED, RQ_QUEUES = '{JOB}', '{INDEX}', '{ENDED}', '{RQ_QUEUES}'
local LEASES, EXPIRY, WORKERS, COUNTERS = 'nearfit:leases', 'nearfit:expiry', 'nearfit:workers', 'nearfit:counters'
local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1000000 + clock[2]

local function whole(number) return string.format('%.0f', number) end  -- Lua's own conversion keeps 14 digits
local function after(seconds) return whole(now + seconds * 1000000) end
local function get(id, field) return call('HGET', JOB .. id, field) end
local function count(name) call('HINCRBYFLOAT', COUNTERS, name, 1) end
-- Only long polls depend on this, and they look again by themselves, so its failure must not fail the script.
local function announce_end(id) redis.pcall('PUBLISH', ENDED, id) end
{TURNS}
local function unfinished(id)
  local status = get(id, 'status')
  return status == 'queued' or status == 'running'
end

local function holds(id, token) return unfinished(id) and get(id, 'token') == token end

local function withdraw(id)
  if get(id, 'status') == 'queued' then leave_queue(id) end
  call('ZREM', LEASES, id)
end

local function adopt(staged, key)
  call('RENAME', staged, key)
  call('PERSIST', key)
end

local function conclude(id, status, summary)
  withdraw(id)
  call('DEL', RQ_JOB .. id)
  call('HSET', JOB .. id, 'status', status, 'finished', whole(now), 'summary', summary)
  call('HDEL', JOB .. id, 'token')
  local expires = after(get(id, 'ttl'))
  call('ZADD', EXPIRY, expires, get(id, 'owner') .. ':' .. id)
  for _, key in ipairs({{JOB .. id .. ':request', JOB .. id .. ':result', JOB .. id .. ':brief',
                        get(id, 'idempotency') or JOB .. id, JOB .. id}}) do
    call('PEXPIREAT', key, whole(expires / 1000))
  end
  count('ended ' .. status)
  local outcome = string.match(summary, '^{{"outcome":"(%l+)"')
  if outcome then count('outcome ' .. outcome) end
  announce_end(id)
end

local function conclude_canceled(id, summary, result)
  call('RPUSH', JOB .. id .. ':result', result)
  conclude(id, 'canceled', summary)
end

-- Takes a job from its attempt. With a reason, that counts against the job. Returns the new status.
local function release(id, reason, canceled_summary, canceled_result)
  if get(id, 'cancel') then
    conclude_canceled(id, canceled_summary, canceled_result)
    return 'canceled'
  end
  if reason ~= '' then
    count('lost')
    local lost = call('HINCRBY', JOB .. id, 'lost', 1)
    if lost >= tonumber(get(id, 'max_attempts')) then
      conclude(id, 'failed', cjson.encode({{error = reason .. ' (attempt ' .. get(id, 'attempts') .. ', the last)'}}))
      return 'failed'
    end
  end
  withdraw(id)
  call('HSET', JOB .. id, 'status', 'queued')
  call('HDEL', JOB .. id, 'progress')
  enqueue_first(id)
  return 'queued'
end
"""
_ADMITTING = "#!lua" + _SHARED
_ALWAYS = "#!lua flags=allow-oom" + _SHARED

# A document arrives piece by piece under a key that expires, until a script below adopts it.
_STAGE = """
call('RPUSH', KEYS[1], ARGV[1])
call('EXPIRE', KEYS[1], 300)
"""
STAGE_REQUEST = _ADMITTING + _STAGE
STAGE_RESULT = _ALWAYS + _STAGE

_ROOM = """
local function lack_of_room(owner, max_queue, quota, assured)
  index_queue()
  local own = call('ZCARD', waiting_of(owner))
  if call('LLEN', QUEUE) >= tonumber(max_queue) and own >= tonumber(assured) then return 'full' end
  -- A job that a worker is just taking still counts for its owner, but no longer for the queue.
  if tonumber(quota) < tonumber(max_queue) and own >= tonumber(quota) then return 'quota' end
end
"""
CHECK_ROOM = _ALWAYS + _ROOM + "return lack_of_room(ARGV[1], ARGV[2], ARGV[3], ARGV[4])"

SUBMIT = (
    _ADMITTING
    + _ROOM
    + """
local id, staged, pieces, fields = ARGV[1], KEYS[1], ARGV[2], cjson.decode(ARGV[6])
local earlier = fields.idempotency and call('GET', fields.idempotency)
if earlier and call('EXISTS', JOB .. earlier) == 1 then
  call('UNLINK', staged)
  if get(earlier, 'fingerprint') ~= fields.fingerprint then return {'conflict'} end
  return {'ok', earlier, call('HGETALL', JOB .. earlier)}
end
local refusal = lack_of_room(fields.owner, ARGV[3], ARGV[4], ARGV[5])
if refusal then
  call('UNLINK', staged)
  return {refusal}
end
if call('LLEN', staged) ~= tonumber(pieces) then return {'incomplete'} end

adopt(staged, JOB .. id .. ':request')
local index = INDEX .. fields.owner
local newest = call('ZRANGE', index, -1, -1, 'WITHSCORES')[2] or 0
call('ZADD', index, whole(math.max(now, newest + 1)), id)  -- scores are the cursors, so no two may be equal
call('HSET', JOB .. id, 'format', FORMAT, 'status', 'queued', 'created', whole(now), 'attempts', 0)
for name, value in pairs(fields) do call('HSET', JOB .. id, name, value) end
if fields.idempotency then call('SET', fields.idempotency, id) end
call('HSET', RQ_JOB .. id, unpack(ARGV, 7))
call('SADD', RQ_QUEUES, QUEUE)
enqueue_in_turn(id)
count('accepted')
return {'ok', id, call('HGETALL', JOB .. id)}
"""
)

# RQ's own dequeue, BLMOVE, is refused when Redis is full.
DEQUEUE = _ALWAYS + "return call('LMOVE', QUEUE, DEQUEUED, 'LEFT', 'RIGHT')"

CLAIM = (
    _ALWAYS
    + """
local id, token, lease = ARGV[1], ARGV[2], ARGV[3]
if not holds(id, token) then  -- else this repeats a claim whose answer was lost
  if get(id, 'status') ~= 'queued' then
    call('LREM', DEQUEUED, 0, id)
    return nil
  end
  if get(id, 'format') ~= FORMAT then return nil end  -- a sweep will offer it to a newer worker
  call('HINCRBY', JOB .. id, 'attempts', 1)
  note_served(id)
end
withdraw(id)
call('HSET', JOB .. id, 'status', 'running', 'token', token, 'started', whole(now))
call('ZADD', LEASES, after(lease), id)
return call('HGETALL', JOB .. id)
"""
)

RENEW = (
    _ALWAYS
    + """
local id, token, lease, progress = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
if not holds(id, token) then return 'lost' end
withdraw(id)  -- the lease may have lapsed; until another attempt claims the job, this one goes on
call('HSET', JOB .. id, 'status', 'running', 'progress', progress)
call('ZADD', LEASES, after(lease), id)
return get(id, 'cancel') and 'cancel' or 'held'
"""
)

FINISH = (
    _ALWAYS
    + """
local id, token, status, summary, progress = ARGV[1], ARGV[2], ARGV[3], ARGV[4], ARGV[5]
local pieces, counters = cjson.decode(ARGV[6]), cjson.decode(ARGV[7])
if not holds(id, token) then
  call('UNLINK', KEYS[1], KEYS[2])
  return 'lost'
end
if call('LLEN', KEYS[1]) ~= pieces[1] or call('LLEN', KEYS[2]) ~= pieces[2] then return 'incomplete' end
if pieces[1] > 0 then adopt(KEYS[1], JOB .. id .. ':result') end
if pieces[2] > 0 then adopt(KEYS[2], JOB .. id .. ':brief') end
call('HSET', JOB .. id, 'progress', progress)
for name, amount in pairs(counters) do call('HINCRBYFLOAT', COUNTERS, name, amount) end
conclude(id, status, summary)
return 'ok'
"""
)

RELEASE = (
    _ALWAYS
    + """
local id, token = ARGV[1], ARGV[2]
if not holds(id, token) then return nil end
call('HDEL', JOB .. id, 'token')
return release(id, ARGV[3], ARGV[4], ARGV[5])
"""
)

CANCEL = (
    _ALWAYS
    + """
local id = ARGV[1]
local status = get(id, 'status')
if status == 'queued' then conclude_canceled(id, ARGV[2], ARGV[3]) end
if status == 'running' then call('HSET', JOB .. id, 'cancel', 1) end
"""
)

DELETE = (
    _ALWAYS
    + """
local id = ARGV[1]
local owner = get(id, 'owner')
if not owner then return end
withdraw(id)
call('ZREM', INDEX .. owner, id)
call('ZREM', EXPIRY, owner .. ':' .. id)
call('UNLINK', get(id, 'idempotency') or JOB .. id, JOB .. id, RQ_JOB .. id,
     JOB .. id .. ':request', JOB .. id .. ':result', JOB .. id .. ':brief')
announce_end(id)
"""
)

# Every API and worker runs this about once a second. It takes no lock, so a kill can leave none behind.
SWEEP = (
    _ALWAYS
    + """
local lease, worker, SWEPT, GRACE = ARGV[1], ARGV[2], 'nearfit:swept', 3
if worker ~= '' then call('ZADD', WORKERS, after(math.max(lease, GRACE)), worker) end
call('ZREMRANGEBYSCORE', WORKERS, '-inf', whole(now))

-- A gap between sweeps means that Redis was away, and no worker could renew: give them a moment to do so.
if now - (call('GET', SWEPT) or 0) > GRACE * 1000000 then
  for _, id in ipairs(call('ZRANGEBYSCORE', LEASES, '-inf', after(GRACE))) do call('ZADD', LEASES, after(GRACE), id) end
end
call('SET', SWEPT, whole(now))

for _, id in ipairs(call('LRANGE', DEQUEUED, 0, -1)) do
  if get(id, 'status') == 'queued' then call('ZADD', LEASES, 'NX', after(lease), id)
  else call('LREM', DEQUEUED, 0, id) end
end
index_queue()

local recovered = {}
for _, id in ipairs(call('ZRANGEBYSCORE', LEASES, '-inf', whole(now))) do
  if unfinished(id) then
    local reason = get(id, 'status') == 'running' and 'the worker died or lost contact' or ''
    table.insert(recovered, {id, release(id, reason, ARGV[3], ARGV[4])})
  else
    call('ZREM', LEASES, id)
  end
end

for _, entry in ipairs(call('ZRANGEBYSCORE', EXPIRY, '-inf', whole(now), 'LIMIT', 0, 2000)) do
  local owner, id = string.match(entry, '(.*):(.*)')
  call('ZREM', INDEX .. owner, id)
  call('ZREM', EXPIRY, entry)
end
return recovered
"""
)

# It does nothing, but a replica refuses it.
CHECK_PRIMARY = _ALWAYS

LEAVE = _ALWAYS + "call('ZREM', WORKERS, ARGV[1])"

STATISTICS = (
    _ALWAYS
    + """
return {call('LLEN', QUEUE), call('ZCARD', LEASES), call('ZRANGEBYSCORE', WORKERS, whole(now), '+inf'),
        call('HGETALL', COUNTERS)}
"""
)
