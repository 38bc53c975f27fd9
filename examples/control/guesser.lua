-- A simulated user who branches on what it reads: it thinks of a number, and answers the library's
-- GUESS truthfully.
--
--   timeshare simulate examples/control/guesser.lua --virtual --speed 180 --users 100 --duration 10m

assert(login("player" .. user))
send("ACL\nLOAD GUESS")
local secret = math.random(100)
step("start")
send("RUN")
repeat
  local guess ---@type number?
  for line in recvline do
    assert(not line:match("FIT NO NUMBER"), "the program went wrong")
    guess = tonumber(line:match("^IS IT (%d+)"))
  end
  if guess then
    think(-20 * math.log(1 - math.random()))
    step("answer")
    send(tostring(secret > guess and 1 or secret < guess and -1 or 0))
  end
until not guess
