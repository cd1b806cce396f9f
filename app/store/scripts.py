"""Every change of a job's state, as a Lua script, so that each happens whole or not at all.

    queued --claim--> running --finish--> succeeded | failed | canceled
       ^---release or a lapsed lease---'

An unfinished job is always in RQ's queue, in RQ's intermediate list (dequeued, not yet claimed) or under a lease, and
`SWEEP` brings it back from the last two. A claim stores the attempt's token, and only that token can end the job, so
a stale attempt cannot overwrite a newer one. Only admission stops when Redis is full: accepted jobs must still be able
to run, end and be deleted, or nothing would ever free the memory.
"""

from rq import Queue
from rq.job import Job

from app.store.queues import QUEUES
from app.store.records import FORMAT
from app.store.turns import TURNS

RQ_JOB = Job.redis_job_namespace_prefix
RQ_QUEUES = Queue.redis_queues_keys
JOB = "nearfit:job:"
INDEX = "nearfit:index:"
STAGED = "nearfit:staged:"
IDEMPOTENCY = "nearfit:idempotency:"
ENDED = "nearfit:ended"

_SHARED = f"""
local FORMAT, JOB, INDEX, ENDED = '{FORMAT}', '{JOB}', '{INDEX}', '{ENDED}'
local RQ_JOB, RQ_QUEUES = '{RQ_JOB}', '{RQ_QUEUES}'
local EXPIRY, WORKERS, COUNTERS = 'nearfit:expiry', 'nearfit:workers', 'nearfit:counters'
local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1000000 + clock[2]

local function whole(number) return string.format('%.0f', number) end  -- Lua's own conversion keeps 14 digits
local function after(seconds) return whole(now + seconds * 1000000) end
local function count(name) call('HINCRBYFLOAT', COUNTERS, name, 1) end
-- Only long polls depend on this, and they look again by themselves, so its failure must not fail the script.
local function announce_end(id) redis.pcall('PUBLISH', ENDED, id) end

-- A script reads each job once, and `set` keeps that copy true.
local jobs = {{}}
local function note(job, flat)
  for index = 1, #flat, 2 do job[flat[index]] = flat[index + 1] end
  return job
end
local function get(id, field)
  jobs[id] = jobs[id] or note({{}}, call('HGETALL', JOB .. id))
  return jobs[id][field]
end
local function set(id, ...)
  call('HSET', JOB .. id, ...)
  if jobs[id] then note(jobs[id], {{...}}) end
end
local function unset(id, field)
  call('HDEL', JOB .. id, field)
  if jobs[id] then jobs[id][field] = nil end
end
local function record(id) return get(id, 'status') and cjson.encode(jobs[id]) end
{QUEUES}{TURNS}
local function use_queue_of(id) use(get(id, 'release') or '') end

local function unfinished(id)
  local status = get(id, 'status')
  return status == 'queued' or status == 'running'
end

local function holds(id, token) return unfinished(id) and get(id, 'token') == token end

local function withdraw(id)
  if get(id, 'status') == 'queued' then leave_queue(id) end
  call('ZREM', LEASES, id)
end

-- A document comes as its last piece, and a count of the earlier ones, which are staged.
local function is_whole(staged, earlier) return earlier == 0 or call('LLEN', staged) == earlier end

local function adopt(key, staged, earlier, last)
  if earlier > 0 then
    call('RENAME', staged, key)
    call('PERSIST', key)
  end
  if last ~= '' then call('RPUSH', key, last) end
end

local function conclude(id, status, summary)
  withdraw(id)
  call('DEL', RQ_JOB .. id)
  set(id, 'status', status, 'finished', whole(now), 'summary', summary)
  unset(id, 'token')
  local expires = after(get(id, 'ttl'))
  call('ZADD', EXPIRY, expires, get(id, 'owner') .. ':' .. id)
  for _, key in ipairs({{JOB .. id .. ':request', JOB .. id .. ':result', JOB .. id .. ':brief',
                        JOB .. id, get(id, 'idempotency')}}) do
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
  set(id, 'status', 'queued')
  unset(id, 'progress')
  enqueue_first(id)
  return 'queued'
end
"""
_ADMITTING = "#!lua" + _SHARED
_ALWAYS = "#!lua flags=allow-oom" + _SHARED

_ON_A_JOB = _ALWAYS + "local id = ARGV[1]\nuse_queue_of(id)\n"

# A long document arrives piece by piece under a key that expires, until a script below adopts it.
_STAGE = """
call('RPUSH', KEYS[1], ARGV[1])
call('EXPIRE', KEYS[1], 300)
"""
STAGE_REQUEST = _ADMITTING + _STAGE
STAGE_RESULT = _ALWAYS + _STAGE

_ROOM = """
local function lack_of_room(owner, max_queue, quota, assured)
  local all, own = 0, 0
  for _, release in ipairs(releases_up_to('+inf')) do
    use(release)
    local waiting = call('LLEN', QUEUE)
    if waiting > 0 then
      index_queue()
      all, own = all + waiting, own + call('ZCARD', waiting_of(owner))
    end
  end
  if all >= tonumber(max_queue) and own >= tonumber(assured) then return 'full' end
  -- A job that a worker is just taking may still count for its owner, but no longer for the queue.
  if tonumber(quota) < tonumber(max_queue) and own >= tonumber(quota) then return 'quota' end
end
"""
CHECK_ROOM = _ALWAYS + _ROOM + "return lack_of_room(ARGV[1], ARGV[2], ARGV[3], ARGV[4])"

SUBMIT = (
    _ADMITTING
    + _ROOM
    + """
local id, staged, last, rq_data, given = ARGV[1], KEYS[1], ARGV[2], ARGV[3], cjson.decode(ARGV[4])
local fields = note({}, given.fields)
local earlier = fields.idempotency and call('GET', fields.idempotency)
if earlier and call('EXISTS', JOB .. earlier) == 1 then
  call('UNLINK', staged)
  if get(earlier, 'fingerprint') ~= fields.fingerprint then return {'conflict'} end
  return {'ok', earlier, record(earlier)}
end
local refusal = lack_of_room(fields.owner, unpack(given.room))
if refusal then
  call('UNLINK', staged)
  return {refusal}
end
if not is_whole(staged, given.staged) then return {'incomplete'} end

adopt(JOB .. id .. ':request', staged, given.staged, last)
local index = INDEX .. fields.owner
local newest = call('ZRANGE', index, -1, -1, 'WITHSCORES')[2] or 0
call('ZADD', index, whole(math.max(now, newest + 1)), id)  -- scores are the cursors, so no two may be equal
jobs[id] = {}
set(id, 'format', FORMAT, 'status', 'queued', 'created', whole(now), 'attempts', '0', unpack(given.fields))
if fields.idempotency then call('SET', fields.idempotency, id) end
call('HSET', RQ_JOB .. id, 'data', rq_data, unpack(given.rq_fields))
use(fields.release)
if call('ZADD', RELEASES, given.rank, fields.release) == 1 then call('SADD', RQ_QUEUES, QUEUE) end
enqueue_in_turn(id)
count('accepted')
return {'ok', id, record(id)}
"""
)

# Of the jobs at the heads of the queues that this worker can serve, the one that came first.
DEQUEUE = (
    _ALWAYS
    + """
local chosen, earliest
for _, release in ipairs(releases_up_to(ARGV[1])) do
  use(release)
  local head = call('LRANGE', QUEUE, 0, 0)[1]
  local created = head and tonumber(get(head, 'created') or 0)
  if head and (not chosen or created < earliest) then chosen, earliest = release, created end
end
if not chosen then return nil end
use(chosen)
return call('LMOVE', QUEUE, DEQUEUED, 'LEFT', 'RIGHT')
"""
)

CLAIM = (
    _ON_A_JOB
    + """
local token, lease, longest = ARGV[2], ARGV[3], tonumber(ARGV[4])
local attempts = get(id, 'attempts')
if not holds(id, token) then  -- else this repeats a claim whose answer was lost
  if get(id, 'status') ~= 'queued' then return nil end  -- a sweep takes it out of RQ's intermediate list
  if get(id, 'format') ~= FORMAT then return nil end  -- a sweep will offer it to a newer worker
  attempts = whole(attempts + 1)
  note_served(id)
end
if get(id, 'status') == 'queued' then leave_queue(id) end
set(id, 'status', 'running', 'token', token, 'started', whole(now), 'attempts', attempts)
call('ZADD', LEASES, after(lease), id)
local request = JOB .. id .. ':request'
local text = call('LLEN', request) == 1 and call('LINDEX', request, 0) or ''
return {record(id), #text <= longest and text or ''}
"""
)

RENEW = (
    _ON_A_JOB
    + """
local token, lease, progress = ARGV[2], ARGV[3], ARGV[4]
if not holds(id, token) then return 'lost' end
withdraw(id)  -- the lease may have lapsed; until another attempt claims the job, this one goes on
set(id, 'status', 'running', 'progress', progress)
call('ZADD', LEASES, after(lease), id)
return get(id, 'cancel') and 'cancel' or 'held'
"""
)

FINISH = (
    _ON_A_JOB
    + """
local result, brief, given = ARGV[2], ARGV[3], cjson.decode(ARGV[4])
if not holds(id, given.token) then
  call('UNLINK', KEYS[1], KEYS[2])
  return 'lost'
end
if not (is_whole(KEYS[1], given.staged[1]) and is_whole(KEYS[2], given.staged[2])) then return 'incomplete' end
adopt(JOB .. id .. ':result', KEYS[1], given.staged[1], result)
adopt(JOB .. id .. ':brief', KEYS[2], given.staged[2], brief)
set(id, 'progress', given.progress)
for name, amount in pairs(given.counters) do call('HINCRBYFLOAT', COUNTERS, name, amount) end
conclude(id, given.status, given.summary)
return 'ok'
"""
)

RELEASE = (
    _ON_A_JOB
    + """
if not holds(id, ARGV[2]) then return nil end
unset(id, 'token')
return release(id, ARGV[3], ARGV[4], ARGV[5])
"""
)

CANCEL = (
    _ON_A_JOB
    + """
local status = get(id, 'status')
if status == 'queued' then conclude_canceled(id, ARGV[2], ARGV[3]) end
if status == 'running' then set(id, 'cancel', '1') end
"""
)

DELETE = (
    _ON_A_JOB
    + """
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

# A job and, where it is in one piece, the result that a poll gives.
POLL = (
    "#!lua flags=no-writes"
    + f"""
local key, job = '{JOB}' .. ARGV[1], {{}}
local flat = redis.call('HGETALL', key)
for index = 1, #flat, 2 do job[flat[index]] = flat[index + 1] end
if job.owner ~= ARGV[2] then return nil end
local result = key .. (redis.call('EXISTS', key .. ':brief') == 1 and ':brief' or ':result')
local whole = ARGV[3] == '1' and redis.call('LLEN', result) == 1
return {{cjson.encode(job), whole and redis.call('LINDEX', result, 0) or ''}}
"""
)

# Every API and worker runs this about once a second. It takes no lock, so a kill can leave none behind.
SWEEP = (
    _ALWAYS
    + """
local lease, worker, own_release, rank, GRACE = ARGV[1], ARGV[2], ARGV[3], ARGV[4], 3
if worker ~= '' then call('ZADD', WORKERS, after(math.max(lease, GRACE)), worker) end
call('ZREMRANGEBYSCORE', WORKERS, '-inf', whole(now))

local recovered, in_older_queues = {}, 0
for _, its_release in ipairs(releases_up_to(rank)) do
  use(its_release)
  -- A gap between sweeps means that Redis was away, and no worker could renew: give them a moment to do so.
  if now - (call('GET', SWEPT) or 0) > GRACE * 1000000 then
    for _, id in ipairs(call('ZRANGEBYSCORE', LEASES, '-inf', after(GRACE))) do
      call('ZADD', LEASES, after(GRACE), id)
    end
  end
  call('SET', SWEPT, whole(now))

  for _, id in ipairs(call('LRANGE', DEQUEUED, 0, -1)) do
    if get(id, 'status') == 'queued' then call('ZADD', LEASES, 'NX', after(lease), id)
    else call('LREM', DEQUEUED, 0, id) end
  end
  index_queue()

  for _, id in ipairs(call('ZRANGEBYSCORE', LEASES, '-inf', whole(now))) do
    if unfinished(id) then
      local reason = get(id, 'status') == 'running' and 'the worker died or lost contact' or ''
      table.insert(recovered, {id, release(id, reason, ARGV[5], ARGV[6])})
    else
      call('ZREM', LEASES, id)
    end
  end

  if its_release ~= own_release then in_older_queues = in_older_queues + call('LLEN', QUEUE) end
  if its_release ~= '' and call('LLEN', QUEUE) + call('LLEN', DEQUEUED) + call('ZCARD', LEASES) == 0 then
    call('ZREM', RELEASES, its_release)
    call('DEL', SWEPT)
  end
end

for _, entry in ipairs(call('ZRANGEBYSCORE', EXPIRY, '-inf', whole(now), 'LIMIT', 0, 2000)) do
  local owner, id = string.match(entry, '(.*):(.*)')
  call('ZREM', INDEX .. owner, id)
  call('ZREM', EXPIRY, entry)
end
return {recovered, in_older_queues}
"""
)

# It does nothing, but a replica refuses it.
CHECK_PRIMARY = _ALWAYS

LEAVE = _ALWAYS + "call('ZREM', WORKERS, ARGV[1])"

STATISTICS = (
    _ALWAYS
    + """
local queued, running = 0, 0
for _, release in ipairs(releases_up_to('+inf')) do
  use(release)
  queued, running = queued + call('LLEN', QUEUE), running + call('ZCARD', LEASES)
end
return {queued, running, call('ZRANGEBYSCORE', WORKERS, whole(now), '+inf'), call('HGETALL', COUNTERS)}
"""
)
