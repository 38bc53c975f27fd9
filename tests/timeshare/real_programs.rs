//! Drives programs from Debian, by script and by Lua, with their output whole and a byte at a time.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};

use crate::support::{Folder, Process, eventually, run};

const BASH: &str = "bash --rcfile /etc/skel/.bashrc -i";
const TELNET_DAEMONS: [&str; 2] = ["/usr/sbin/telnetd -h -E", "busybox telnetd -i -f /dev/null -l"];
const PROMPT: &str = "[$#] $";

fn listen(mut answer: impl FnMut(TcpStream) + Send + 'static) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            answer(stream);
        }
    });
    address
}

/// Passes calls on, and the answers back in pieces of at most `size` bytes.
fn relay<S: Into<OwnedFd>>(size: usize, call: impl Fn() -> S + Send + 'static) -> SocketAddr {
    listen(move |mut near| {
        let mut far = UnixStream::from(call().into());
        let (mut from, mut to) = (near.try_clone().unwrap(), far.try_clone().unwrap());
        near.set_nodelay(true).unwrap();
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(length @ 1..) = from.read(&mut bytes)
                && to.write_all(&bytes[..length]).is_ok()
            {}
            to.shutdown(Shutdown::Write)
        });
        std::thread::spawn(move || {
            let mut bytes = vec![0; size];
            while let Ok(length @ 1..) = far.read(&mut bytes)
                && near.write_all(&bytes[..length]).is_ok()
            {
                std::thread::yield_now();
            }
            near.shutdown(Shutdown::Both)
        });
    })
}

/// The same host twice: as it is, and a byte at a time.
fn both_ways(address: SocketAddr) -> [SocketAddr; 2] {
    [address, relay(1, move || TcpStream::connect(address).unwrap())]
}

/// Bash with Debian's own coloured prompt, behind a daemon that is started as inetd would.
fn bash_behind(daemon: &'static str, folder: &Folder) -> SocketAddr {
    let home = folder.path("").display().to_string();
    folder.write(
        "shell",
        format!(
            "#!/bin/sh\ncd '{home}'\nGIVEN=$TERM HOME='{home}' TERM=xterm-256color exec {BASH}\n"
        ),
    );
    let shell = folder.path("shell");
    std::fs::set_permissions(&shell, std::fs::Permissions::from_mode(0o755)).unwrap();
    listen(move |stream| {
        let words: Vec<_> = daemon.split(' ').collect();
        let ends = [(); 2].map(|()| OwnedFd::from(stream.try_clone().unwrap()));
        let [input, output] = ends;
        let mut command = Command::new(words[0]);
        let mut child =
            command.args(&words[1..]).arg(&shell).stdin(input).stdout(output).spawn().unwrap();
        std::thread::spawn(move || child.wait());
    })
}

fn redis(folder: &Folder) -> (Process, [SocketAddr; 2]) {
    let path = folder.path("redis.socket");
    let mut command = Command::new("redis-server");
    command.args(["--port", "0", "--save", "", "--unixsocket"]).arg(&path).stdout(Stdio::null());
    let server = Process(command.current_dir(folder.path("")).spawn().unwrap());
    eventually("redis listens", || UnixStream::connect(&path).is_ok());
    let addresses = [4096, 1].map(|size| {
        let path = path.clone();
        relay(size, move || UnixStream::connect(&path).unwrap())
    });
    (server, addresses)
}

/// Runs the script for three users, and returns how many steps were timed.
#[track_caller]
fn script(folder: &Folder, flags: &[&str], text: &str) -> u64 {
    let summary = folder.write("s", text).run_with("simulate s --users 3 --json", flags).json();
    summary["runs"][0]["interactions"].as_u64().unwrap() / 3
}

#[track_caller]
fn lua(folder: &Folder, flags: &[&str], text: &str) -> String {
    folder.write("p.lua", text).run_with("control p.lua --timeout 20s", flags).ok()
}

#[test]
#[ignore = "it needs bash, inetutils telnetd and busybox telnetd"]
fn coloured_bash_behind_each_telnet_daemon() {
    for daemon in TELNET_DAEMONS {
        let folder = Folder::new();
        for address in both_ways(bash_behind(daemon, &folder)) {
            let target = ["--target", &address.to_string(), "--size", "60x20"];
            let steps = format!(
                ":R\n20s\n{PROMPT}\n:T\n0\necho $((6*7))\n:V\n20s\n42\n:R\n20s\n{PROMPT}\n\
                 :T\n0\necho id=$RANDOM\n:R\n20s\n^id=(?<id>\\d+)\\n\n20s\n{PROMPT}\n\
                 :T\n0\necho {{id}}-{{user}}; stty size\n:V\n20s\n{{id}}-{{user}}\n20s\n20 60\n"
            );
            assert_eq!(script(&folder, &target, &steps), 3, "{daemon}");

            let by_expect = format!(
                "login() expect('{PROMPT}') write('echo 42\\r') print(expect('never', '(\\\\d+)\\n'))"
            );
            assert_eq!(lua(&folder, &target, &by_expect), "2\t\t42\n", "{daemon}");

            let by_prompt = "login() send('echo 42; echo price in US; echo ' .. ('x'):rep(150))
                             for line in recvline do print(line) end";
            let flags = [&target[..], &["--plain", "--prompt", "[$#] "]].concat();
            assert_eq!(
                lua(&folder, &flags, by_prompt),
                format!("42\nprice in US\n{}\n", "x".repeat(150))
            );

            let long =
                format!(":R\n20s\n{PROMPT}\n:T\n0\n: {} 42\n:V\n300ms\n?42\n", "x".repeat(150));
            folder.write("s", long).run_with("simulate s", &target).fails(1, &["timed out", "?42"]);
        }
    }
}

#[test]
#[ignore = "it needs bash and inetutils telnetd"]
fn the_terminals_type_reaches_a_telnet_daemon() {
    let folder = Folder::new();
    let target =
        ["--target", &bash_behind(TELNET_DAEMONS[0], &folder).to_string(), "--term", "vt100"];
    script(&folder, &target, &format!(":R\n20s\n{PROMPT}\n:T\n0\necho $GIVEN\n:V\n20s\nvt100\n"));
}

#[test]
#[ignore = "it needs bash"]
fn a_line_longer_than_the_window_is_never_its_own_answer() {
    let folder = Folder::new();
    for name in ["dumb", "xterm-256color", "vt100"] {
        let flags = ["--exec", BASH, "--term", name, "--size", "40x10"];
        let program = format!(
            "for length = 0, 90 do
               expect('{PROMPT}')
               write(': ' .. ('x'):rep(length) .. ' 42; echo done\\r')
               assert(expect('^done\\n', '42') == 1, length)
             end"
        );
        lua(&folder, &flags, &program);
    }
}

#[test]
#[ignore = "it needs redis-server"]
fn redis_has_no_prompt() {
    let folder = Folder::new();
    let (_server, addresses) = redis(&folder);
    for address in addresses {
        let target = ["--raw", "--target", &address.to_string()];
        let steps = ":F\n^-ERR\n:T\n0\nSET k{user} v{user}\n:V\n20s\n+OK\n:T\n0\nGET k{user}\n:R\n20s\n^v{user}\\n\n";
        assert_eq!(script(&folder, &target, steps), 2);
        let counting = "for n = 1, 30 do
                          write('ECHO ' .. n .. '\\r\\n')
                          assert(select(3, expect('^(\\\\d+)\\n')) == tostring(n))
                        end
                        send('PING') print(recvline())";
        assert_eq!(lua(&folder, &target, counting), "+PONG\n");
        let unread =
            "login() send('ECHO a') send('ECHO bb') for line in recvline do print(line) end";
        assert_eq!(lua(&folder, &[&target[..], &["--prompt", ""]].concat(), unread), "$2\nbb\n");
        folder.write("s", ":F\n^-ERR\n:T\n0\nFROG\n:V\n1h\n+OK\n");
        folder.run_with("simulate s", &target).fails(1, &["s:2: ", "matched :F", "-ERR"]);
    }
}

#[test]
#[ignore = "it needs Python's aiosmtpd"]
fn an_smtp_server_takes_a_message() {
    let source = "import asyncio, aiosmtpd.smtp as smtp, aiosmtpd.handlers as handlers
loop = asyncio.new_event_loop()
call = lambda: smtp.SMTP(handlers.Sink(), hostname='post', loop=loop)
server = loop.run_until_complete(loop.create_server(call, '127.0.0.1', 0))
print('127.0.0.1:%d' % server.sockets[0].getsockname()[1], flush=True)
loop.run_forever()";
    let mut command = Command::new("/usr/bin/python3");
    let mut server = Process(command.args(["-c", source]).stdout(Stdio::piped()).spawn().unwrap());
    let address = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let folder = Folder::new();
    let dialogue = [
        ("EHLO here", "250"),
        ("MAIL FROM:<ada@example.com>", "250"),
        ("RCPT TO:<bob@example.com>", "250"),
        ("DATA", "354"),
        (".", "250"),
        ("QUIT", "221"),
    ];
    for address in both_ways(address.parse().unwrap()) {
        let target = ["--raw", "--target", &address.to_string()];
        let mut steps = String::from(":F\n^[45]\\d\\d \n:V\n20s\n220 ?\n");
        let mut program = String::from("expect('^220 .*\\n')");
        for (line, code) in dialogue {
            steps += &format!(":T\n0\n{line}\n:R\n20s\n^(?<code>\\d{{3}}) .*\\n\n");
            program += &format!(
                " write('{line}\\r\\n') assert(select(3, expect('^(\\\\d+) .*\\n')) == '{code}')"
            );
        }
        assert_eq!(script(&folder, &target, &steps), 6);
        assert_eq!(lua(&folder, &target, &(program + " print(expect{'.'})")), "nil\tclosed\n");
    }
}

#[test]
#[ignore = "it needs Python"]
fn pythons_answer_may_be_the_very_line_that_was_typed_with_echo_on_or_off() {
    let folder = Folder::new();
    for command in ["python3 -q", "stty -echo; python3 -q"] {
        let steps =
            ":V\n20s\n>>> \\\n:T\n0\n42\n:V\n20s\n42\n20s\n>>> \\\n:T\n0\n6*7\n:V\n20s\n42\n";
        assert_eq!(script(&folder, &["--exec", command], steps), 2);
        let program = "login()
                       for _, line in ipairs{'42', 'x = 1', '42', 'x'} do send(line) print((recvline())) end";
        let answers = lua(&folder, &["--exec", command, "--prompt", ">>> "], program);
        assert_eq!(answers, "42\nnil\n42\n1\n", "{command}");
    }
}

#[test]
#[ignore = "it needs sqlite3"]
fn sqlite_answers_a_query() {
    let folder = Folder::new();
    let steps = ":V\n20s\nsqlite> \\\n:T\n0\nselect {user}, 6*7;\n:V\n20s\n{user}|42\n";
    assert_eq!(script(&folder, &["--exec", "sqlite3"], steps), 1);
    let program =
        "login() send('select 1\\nunion select 2;') for line in recvline do print(line) end";
    assert_eq!(
        lua(&folder, &["--exec", "sqlite3", "--prompt", "(sqlite|\\.\\.\\.)> "], program),
        "1\n2\n"
    );
}

#[test]
#[ignore = "it needs util-linux's more"]
fn more_is_paged_by_single_keys() {
    let folder = Folder::new();
    folder.write("text", (1..=100).map(|number| format!("line {number}\n")).collect::<String>());
    for name in ["dumb", "xterm"] {
        let flags = ["--exec", "more text; echo over", "--size", "40x10", "--term", name];
        let steps = ":R\n20s\n--More--.*\\)\n:K\n0\n{space}\n:V\n20s\nline 12\n:R\n20s\n--More--.*\\)\n:K\n0\nq\n:R\n20s\nover\n";
        assert_eq!(script(&folder, &flags, steps), 2);
        let program = "local last
                       while not last do
                         local which = expect('--More--.*\\\\)', '^line 100\\n')
                         if which == 1 then write(' ') else last = true end
                       end
                       print('read')";
        assert_eq!(lua(&folder, &flags, program), "read\n");
    }
}

#[test]
#[ignore = "it needs bash, inetutils telnetd and redis-server"]
fn recordings_of_coloured_bash_and_redis_play_back_with_twenty_users() {
    let folder = Folder::new();
    let bash = bash_behind(TELNET_DAEMONS[0], &folder).to_string();
    let (_server, [redis, _]) = redis(&folder);
    let long = format!("echo $RANDOM\ncd /tmp\necho {}\n", "x".repeat(200));
    for (address, flag, typed) in
        [(bash, "", &*long), (redis.to_string(), "--raw", "PING\nINCR n\nECHO hi\n")]
    {
        run(&mut folder.command(&format!("connect {address} {flag} --record r")), typed.as_bytes())
            .ok();
        let flags = format!("--target {address} {flag} --users 20 --think-scale 0 --json");
        let summary = folder.run(&format!("simulate r {flags}")).json();
        let (run, recording) = (&summary["runs"][0], folder.read("r"));
        assert_eq!(
            (&run["completed"], &run["interactions"]),
            (&20.into(), &60.into()),
            "{recording}"
        );
        assert!(
            typed.lines().all(|line| recording.contains(&format!("\n{line}\n"))),
            "{recording}"
        );
    }
}
