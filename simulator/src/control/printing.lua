-- Sends all that a program writes on standard output and standard error by way of the host.

---@type fun(is_error: boolean, text: string), fun(), boolean
local write, release, is_control = ...
local concat, pack, tostring = table.concat, table.pack, tostring
local format, number_type = string.format, math.type
local stdout, stderr, output = io.stdout, io.stderr, io.output
local methods = getmetatable(stdout).__index
local plain_write = methods.write

---@param file file
---@param ... string|number
methods.write = function(file, ...)
  if file ~= stdout and file ~= stderr then
    return plain_write(file, ...)
  end
  local pieces = pack(...)
  for index = 1, pieces.n do
    -- Lua's own write gives a whole float no ".0".
    if number_type(pieces[index]) == "float" then
      pieces[index] = format("%.14g", pieces[index])
    end
  end
  write(file == stderr, concat(pieces, "", 1, pieces.n))
  return file
end

io.write = function(...)
  return output():write(...)
end

-- In a load run, standard output is the summary's.
output(is_control and stdout or stderr)

_G.print = function(...)
  local words = pack(...)
  for index = 1, words.n do
    words[index] = tostring(words[index])
  end
  write(not is_control, concat(words, "\t") .. "\n")
end

-- A question must be seen whole before its answer is read.
for _, owner in ipairs({ io, methods }) do
  for _, name in ipairs({ "read", "lines" }) do
    local plain = owner[name]
    owner[name] = function(...)
      release()
      return plain(...)
    end
  end
end
