local best = 0
for n = 1, 150000 do
  local x, c = n, 0
  while x ~= 1 do
    c = c + 1
    if x % 2 == 0 then x = x // 2 else x = 3 * x + 1 end
  end
  if c > best then best = c end
end
print(best)
