//! Grant's functions inside coroutines, and where Lua cannot yield.

use crate::support::Folder;

#[test]
fn waits_pass_through_coroutines_however_they_are_nested() {
    let program = r#"
        local lines = coroutine.wrap(function()
          assert(login("ada"))
          send("acl\n10 SLEEP .05\n20 TYPE 1\n30 SLEEP .05\n40 TYPE 2")
          send("RUN")
          local inner = coroutine.create(function(word)
            for line in recvline do think(.01) word = coroutine.yield(word .. line) end
          end)
          repeat
            local _, line = assert(coroutine.resume(inner, "got "))
            coroutine.yield(line)
          until not line
        end)
        for line in lines do io.stderr:write(line, ";") end
        local failing = coroutine.wrap(function()
          local _ <close> = setmetatable({}, { __close = function() io.stderr:write("closed;") end })
          think(.01)
          error({ "mine" })
        end)
        io.stderr:write(select(2, pcall(failing))[1], "\n")
    "#;
    let folder = Folder::new();
    folder.write("p.lua", program);
    for words in ["control p.lua", "simulate p.lua --virtual"] {
        assert_eq!(folder.run(words).fails(0, &[]).err, "got 1;got 2;closed;mine\n");
    }
}

#[test]
fn a_function_that_may_wait_always_fails_where_lua_cannot_yield() {
    let folder = Folder::new();
    folder.write("part.lua", "\nlogin()");
    for (program, message) in [
        ("require('part')", "part.lua:2: login: "),
        ("login() string.gsub('a', '.', function() send('acl') end)", "p.lua:1: send: "),
        ("table.sort({ 1, 2 }, function() think(0) end)", "p.lua:1: think: "),
        ("assert(load(function() think(0) end))", "think: "),
        ("tostring(setmetatable({}, { __tostring = function() think(0) end }))", "think: "),
        ("string.gsub('a', '.', coroutine.wrap(function() think(0) end))", "think: "),
    ] {
        folder
            .write("p.lua", program)
            .run("control p.lua")
            .fails(1, &[message, "Lua cannot yield"]);
    }
    folder
        .write("p.lua", "dofile('part.lua') string.gsub('a', '.', step)")
        .run("control p.lua")
        .ok();
}
