local n, x, a = 8000, 1, {}
for i = 1, n do
  x = x * 16807 % 2147483647
  a[i] = x
end
for i = 2, n do
  local v, j = a[i], i - 1
  while j >= 1 and a[j] > v do
    a[j + 1] = a[j]
    j = j - 1
  end
  a[j + 1] = v
end
print(a[n // 2])
