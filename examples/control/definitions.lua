---@meta
-- The types of what a control program is given, for editors and type checkers. It is never run.

---@type integer
user = 1

---@param name string
---@param password string?
---@return true? succeeded
---@return string? reason
function login(name, password) end

function logout() end

---@param prompt string?
function wait(prompt) end

---@param text string
function send(text) end

---@param text string
---@param escape string? what interrupts a host that is not ours
function forced_send(text, escape) end

---@return string? line
---@return string? reason
function recvline() end

---@param count integer
---@return string? text
---@return string? reason
function recvchar(count) end

---@param setting any
function echo(setting) end

function interact() end

---@param seconds number
function think(seconds) end

---@param name string
function step(name) end

---@type table<string, string?>
values = {}

---@param bytes string
function write(bytes) end

---@param pattern string|table a regular expression, or a list of them that may have a `timeout`
---@param ... string
---@return integer? which
---@return string before or else "timeout" or "closed"
---@return string? ...
function expect(pattern, ...) end
