local s = 0
for i = 1, 12000000 do
  local k = i % 4
  if k == 0 then s = s + 1
  elseif k == 1 then s = s + i
  elseif k == 2 then s = s - 3
  else s = s + 7 end
end
print(s)
