local sqrt, sin, abs, floor, min, log = math.sqrt, math.sin, math.abs, math.floor, math.min, math.log
local s = 0
for i = 1, 3000000 do
  local x = i / 1000
  s = s + sqrt(x) * sin(x) + abs(floor(x) - x) + min(x, 7) - log(x)
end
print(floor(s))
