//! ACL against Lua 5.4, on pairs of programs that do the same work.

use std::process::Command;

use crate::measure::{median, time};
use crate::support::{PROGRAM, project};

const ROUNDS: usize = 7;

fn ratio(name: &str) -> f64 {
    let path = |extension| project(&format!("benches/programs/{name}.{extension}"));
    let rounds = [(); ROUNDS].map(|()| {
        let (ours, answer) = time(Command::new(PROGRAM).args(["run", &path("acl")]));
        let (theirs, expected) = time(Command::new("lua5.4").arg(path("lua")));
        assert_eq!(answer, expected, "{name}");
        (ours, theirs)
    });
    let ratio = median(rounds.map(|(ours, theirs)| ours / theirs));
    println!("{name:<12} {ratio:.2} of Lua's {:.2} s", median(rounds.map(|(_, theirs)| theirs)));
    ratio
}

pub(crate) fn against_lua() {
    for names in
        [["calls", "mandelbrot", "matrix", "sieve"], ["collatz", "functions", "jumps", "sort"]]
    {
        println!("geometric mean {:.2}", names.map(ratio).iter().product::<f64>().powf(0.25));
    }
}
