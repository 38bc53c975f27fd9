-- Replaces each of Lua's ways to catch an error or a yield. The end of the program passes through
-- them all, and a wait inside a coroutine reaches the host.

---@class Host
---@field is_over fun(trouble: any): boolean whether the program must end, perhaps for this error
---@field halt fun() stops the running coroutine at its next instruction
---@field look fun() charges for a new coroutine's first instructions
---@field place fun(): string the program's file and line
---@field pending lightuserdata what a function yields while it waits
---@field closed boolean the host is going, and may no longer be called

---@type Host
local host = ...
local is_over, look, pending = host.is_over, host.look, host.pending
local error, next, rawequal, rawget, rawset, type = error, next, rawequal, rawget, rawset, type
local plain_xpcall, setmetatable, sort, warn = xpcall, setmetatable, table.sort, warn
local close, create, resume, yield = coroutine.close, coroutine.create, coroutine.resume, coroutine.yield
local isyieldable, running, status = coroutine.isyieldable, coroutine.running, coroutine.status

---Passes on the results of a protected call, unless it caught the end of the program.
---@param succeeded any
---@return any ...
local function settle(succeeded, ...)
  if not succeeded and is_over((...)) then
    error("the program is over", 0)
  end
  return succeeded, ...
end

for _, name in ipairs({ "pcall", "load", "loadfile" }) do
  local plain = _G[name]
  _G[name] = function(...)
    return settle(plain(...))
  end
end

---@param work function
---@param handler fun(trouble: any): any
_G.xpcall = function(work, handler, ...)
  if type(handler) ~= "function" then
    error("bad argument #2 to 'xpcall' (function expected)", 2)
  end
  -- After an error from a hook, Lua would run the handler with no hook to stop it.
  return settle(plain_xpcall(work, function(trouble)
    if is_over(trouble) then
      return trouble
    end
    return handler(trouble)
  end, ...))
end

---The coroutines that were resumed from a place where Lua cannot yield.
---@type table<thread, true?>
local stranded = setmetatable({}, { __mode = "k" })

---@return boolean
local function can_wait()
  return isyieldable() and not stranded[running()]
end

---Waits on a coroutine's behalf, until it yields, returns or fails for itself.
---@param thread thread
---@param succeeded boolean
---@return any ...
local function relay(thread, succeeded, ...)
  if succeeded and rawequal((...), pending) then
    -- A program calls this as it would call `coroutine.resume`, and only a caller that can yield gets here.
    ---@diagnostic disable-next-line: await-in-sync
    return relay(thread, resume(thread, yield(pending)))
  end
  return settle(succeeded, ...)
end

---@param thread thread
---@return any ...
local function guarded_resume(thread, ...)
  if type(thread) == "thread" and status(thread) == "suspended" then
    stranded[thread] = not can_wait() or nil
  end
  return relay(thread, resume(thread, ...))
end

---@param work function
---@return thread
local function guarded_create(work)
  look()
  return create(work)
end

---@param thread thread
---@return any ...
local function guarded_close(thread)
  -- A coroutine that a hook has ended would run its handlers with no hook to stop them.
  settle(false)
  return settle(close(thread))
end

---@param thread thread
---@param succeeded boolean
---@return any ...
local function unwrap(thread, succeeded, ...)
  if succeeded then
    return ...
  end
  local trouble = ...
  if status(thread) == "dead" then
    local is_clean, last = guarded_close(thread)
    if not is_clean then
      trouble = last
    end
  end
  error(trouble, 2)
end

coroutine.create, coroutine.resume, coroutine.close = guarded_create, guarded_resume, guarded_close

---@param work function
coroutine.wrap = function(work)
  local thread = guarded_create(work)
  return function(...)
    return unwrap(thread, guarded_resume(thread, ...))
  end
end

-- Lua runs a finalizer with no hook, so nothing could stop one. Each object that has one is given
-- a stand-in instead, which is collected with it and runs the finalizer in a coroutine.

---@class StandIn
---@field object table
---@field metatable table?
---@field number integer

---@type table<table, StandIn>
local stand_ins, stand_ins_made = setmetatable({}, { __mode = "k" }), 0

---@param stand_in StandIn
local function finalize(stand_in)
  local object, metatable = stand_in.object, stand_in.metatable
  local finalizer = metatable and rawget(metatable, "__gc")
  stand_ins[object], stand_in.metatable = nil, nil
  if host.closed or type(finalizer) ~= "function" then
    return
  end
  local was_over = is_over()
  local thread = guarded_create(finalizer)
  stranded[thread] = true
  local succeeded, trouble = resume(thread, object)
  if succeeded or was_over then
    return
  elseif is_over(trouble) then
    -- No error gets out of a finalizer.
    host.halt()
  elseif type(trouble) == "string" then
    warn("error in __gc (", trouble, ")")
  end
end

---@type table<function, true?>
local watched_closers = setmetatable({}, { __mode = "k" })

---A `__close` handler's own error replaces the one that it is given, which may be the memory limit's.
---@param metatable table
local function watch_closer(metatable)
  local closer = rawget(metatable, "__close")
  if closer == nil or watched_closers[closer] then
    return
  end
  local function watched(object, trouble)
    if trouble ~= nil then
      is_over(trouble)
    end
    return closer(object, trouble)
  end
  watched_closers[watched] = true
  rawset(metatable, "__close", watched)
end

local finalized = { __gc = finalize }

---@param object table
---@param metatable table?
_G.setmetatable = function(object, metatable)
  local finalizer = nil
  if type(metatable) == "table" then
    finalizer = rawget(metatable, "__gc")
    watch_closer(metatable)
  end
  if metatable and finalizer ~= nil then
    -- This call is made only for its errors, which must come before the metatable is touched.
    setmetatable(object, nil)
    rawset(metatable, "__gc", nil)
    setmetatable(object, metatable)
    rawset(metatable, "__gc", finalizer)
    stand_ins_made = stand_ins_made + 1
    stand_ins[object] = stand_ins[object] or setmetatable({ object = object, number = stand_ins_made }, finalized)
  else
    setmetatable(object, metatable)
  end
  ---@type table?
  local stand_in = rawget(stand_ins, object)
  if stand_in then
    stand_in.metatable = metatable
  end
  return object
end

-- A program could put a finalizer of its own in the metatable of files, so it sees only a copy.
local of_files = getmetatable(io.stdout)
of_files.__metatable = { __index = of_files.__index, __name = of_files.__name }

---Runs the finalizers that are left, newest first, as Lua does when it closes.
local function finalize_all()
  local left = {}
  for _, stand_in in next, stand_ins do
    left[#left + 1] = stand_in
  end
  sort(left, function(a, b)
    return a.number > b.number
  end)
  for index = 1, #left do
    finalize(left[index])
  end
end

return can_wait, plain_xpcall, finalize_all
