-- Runs before each control program. It returns the function that launches the program.

---@type Host, table<string, function>, (fun(): boolean), function, integer?
local host, functions, can_wait, plain_xpcall, seed = ...
local is_over, place, clock = host.is_over, host.place, functions.clock
functions.clock = nil

local never_waits = { echo = true, exit = true, step = true }
local CANNOT_WAIT = "it may have to wait, and Lua cannot yield inside require (use dofile), "
  .. "a function called by gsub, sort, load or their like, an error handler or a finalizer"

---@param succeeded boolean
---@param first any a result, or else the reason
---@param second any a further result, or why the function gave nil
---@param ... any
---@return any ...
local function raise(succeeded, first, second, ...)
  if not succeeded then
    -- If this is the end, the call starts the count of what handlers may still do.
    is_over()
    error(place() .. ": " .. first, 0)
  end
  if second == nil then
    return first
  end
  return first, second, ...
end

for name, work in pairs(functions) do
  functions[name] = function(...)
    -- Otherwise it would work or fail by whether the answer happened to have come.
    if not never_waits[name] and not can_wait() then
      raise(false, name .. ": " .. CANNOT_WAIT)
    end
    return raise(work(...))
  end
  _G[name] = name ~= "exit" and functions[name] or nil
end

-- Leaving by way of an error lets the host log off and put the terminal right.
---@param status (boolean|integer)?
os.exit = function(status)
  if status == nil or type(status) == "boolean" then
    status = status == false and 1 or 0
  end
  local number = math.tointeger(tonumber(status))
  if not number then
    error("bad argument #1 to 'exit' (a whole number or a boolean expected)", 2)
  end
  -- The system keeps only the low byte.
  functions.exit(number & 0xff)
end

---Lua's own order differs from run to run, which would spoil a repeatable experiment.
---@param subject table
---@return any[]
local function sorted_keys(subject)
  local keys = {}
  for key in next, subject do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b)
    if type(a) ~= type(b) then
      return type(a) < type(b)
    end
    if type(a) == "number" then
      return a < b
    end
    return tostring(a) < tostring(b)
  end)
  return keys
end

if seed then
  math.randomseed(seed)
  os.clock = clock
  local plain_pairs, plain_time = pairs, os.time
  ---@param date std.osdateparam?
  os.time = function(date)
    return date and plain_time(date) or math.floor(clock())
  end
  ---@param subject table
  _G.pairs = function(subject)
    local meta = getmetatable(subject)
    if type(subject) ~= "table" or type(meta) == "table" and meta.__pairs then
      return plain_pairs(subject)
    end
    local keys, index = sorted_keys(subject), 0
    return function()
      repeat
        index = index + 1
      until keys[index] == nil or subject[keys[index]] ~= nil
      local key = keys[index]
      if key ~= nil then
        return key, subject[key]
      end
    end
  end
end

---@param trouble any
---@return string
local function placed(trouble)
  if is_over(trouble) then
    return "the program is over"
  end
  local text = tostring(trouble):gsub("\nstack traceback:.*", ""):gsub("^prelude:%d+: ", "")
  return text:match("^[^\n]-:%d+: ") and text or place() .. ": " .. text
end

---@param program function
---@return string? trouble
return function(program, ...)
  local succeeded, trouble = plain_xpcall(program, placed, ...)
  return not succeeded and not is_over(trouble) and tostring(trouble) or nil
end
