"""The Lua that serves API keys in turn. It is a part of every script in `scripts`.

A queue stays one list of RQ's, and a job is put into it at its fair place. Waiting jobs form rounds, each with at most
one job of each owner, in order of arrival. A job joins the round after its owner's last waiting job, or else the round
after the one that is being served. Its place is its round times ROUND_SIZE, plus its position in that round.

The places are only an index of the list. Release 0.1.0 does not write them, so `index_queue` rebuilds them whenever
they do not match the list: after an upgrade, and while older processes still share the Redis.
"""

TURNS = """
local ROUND_SIZE = 1000000

local function owner_of(id) return get(id, 'owner') or '' end
local function waiting_of(owner) return WAITING .. ':' .. owner end
local function round_of(place) return math.floor(place / ROUND_SIZE) end
local function round_served() return tonumber(call('GET', SERVED) or 0) end

local function take_place(id, place)
  local owner = owner_of(id)
  call('ZADD', WAITING, whole(place), owner .. ':' .. id)
  call('ZADD', waiting_of(owner), whole(place), id)
end

local function fair_place(id)
  local own_last = call('ZRANGE', waiting_of(owner_of(id)), -1, -1, 'WITHSCORES')[2] or 0
  local first = (math.max(round_served(), round_of(own_last)) + 1) * ROUND_SIZE
  local taken = call('ZREVRANGEBYSCORE', WAITING, whole(first + ROUND_SIZE - 1), whole(first),
                     'WITHSCORES', 'LIMIT', 0, 1)[2]
  return taken and taken + 1 or first
end

local function enqueue_in_turn(id)
  local place = fair_place(id)
  local following = call('ZRANGEBYSCORE', WAITING, whole(place), '+inf', 'LIMIT', 0, 1)[1]
  take_place(id, place)
  if not following then
    call('RPUSH', QUEUE, id)
  elseif call('LINSERT', QUEUE, 'BEFORE', string.match(following, ':(.*)'), id) < 1 then
    call('LPUSH', QUEUE, id)  -- a worker has just taken the following job
  end
end

local function enqueue_first(id)
  local first = call('ZRANGE', WAITING, 0, 0, 'WITHSCORES')[2] or 0
  take_place(id, math.min(first, 0) - 1)
  call('LPUSH', QUEUE, id)
end

local function note_served(id)
  local place = call('ZSCORE', waiting_of(owner_of(id)), id)
  if place and round_of(place) > round_served() then call('SET', SERVED, whole(round_of(place))) end
end

local function leave_queue(id)
  if call('LREM', DEQUEUED, 0, id) == 0 then call('LREM', QUEUE, 0, id) end
  local owner = owner_of(id)
  call('ZREM', WAITING, owner .. ':' .. id)
  call('ZREM', waiting_of(owner), id)
  if call('ZCARD', WAITING) == 0 then call('DEL', SERVED) end
end

local function index_queue()
  local count = call('LLEN', QUEUE) + call('LLEN', DEQUEUED)
  if call('ZCARD', WAITING) == count then return end
  -- An older worker spoils the index with each job. A pause of 1 ms a job keeps rebuilding to a few % of Redis's time.
  if count > 0 and not call('SET', INDEXED, 1, 'NX', 'PX', count) then return end
  for _, entry in ipairs(call('ZRANGE', WAITING, 0, -1)) do call('DEL', waiting_of(string.match(entry, '(.*):'))) end
  call('DEL', WAITING, SERVED)
  for _, id in ipairs(call('LRANGE', DEQUEUED, 0, -1)) do take_place(id, -1) end
  local ids, places = call('LRANGE', QUEUE, 0, -1), {}
  for _, id in ipairs(ids) do
    places[id] = fair_place(id)
    take_place(id, places[id])
  end
  table.sort(ids, function(one, other) return places[one] < places[other] end)
  call('DEL', QUEUE)
  for _, id in ipairs(ids) do call('RPUSH', QUEUE, id) end
end
"""
