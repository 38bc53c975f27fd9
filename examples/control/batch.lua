-- Enters and runs each ACL program named, and reports those that fail with their messages.
-- Only if all are clean does it go on to the last step, which saves them in the account BUILDER.
--
--   timeshare control examples/control/batch.lua -- examples/acl/primes.acl examples/acl/hanoi.acl

---@param path string
---@return string
local function contents(path)
  local file <close> = assert(io.open(path))
  return (file:read("a"):gsub("^\u{feff}", ""))
end

---Sends some lines, and returns the error messages among their answers.
---@param lines string
---@return string[]
local function errors_from(lines)
  local errors = {}
  send(lines)
  for line in recvline do
    if line:match("^ERROR") then
      errors[#errors + 1] = line
    end
  end
  return errors
end

assert(#arg > 0, "name the ACL programs to try, after --")
assert(login("builder", os.getenv("TIMESHARE_PASSWORD")))

local clean = true
for _, path in ipairs(arg) do
  forced_send("ACL")
  local errors = errors_from(contents(path))
  if #errors == 0 then
    errors = errors_from("RUN")
  end
  -- Only at ACL's own prompt is this a statement. At an ACCEPT it is a bad answer.
  if #errors == 0 and #errors_from("CLEAR") > 0 then
    errors = { "IT WANTS INPUT" }
  end
  print(path .. (#errors == 0 and " is clean" or " failed:\n  " .. table.concat(errors, "\n  ")))
  clean = clean and #errors == 0
end
if not clean then
  os.exit(1)
end

for _, path in ipairs(arg) do
  local name = assert(path:match("([%w-]+)[^/]*$"))
  local errors = errors_from("CLEAR\n" .. contents(path) .. "\nSAVE " .. name)
  assert(#errors == 0, errors[1])
  print("saved " .. name:upper())
end
