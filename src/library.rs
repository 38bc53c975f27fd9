//! The read-only library of sample programs, built into the program.

pub(crate) const PROGRAMS: [(&str, &str); 6] = [
    ("CURVE", include_str!("../examples/acl/curve.acl")),
    ("GUESS", include_str!("../examples/acl/guess.acl")),
    ("HANOI", include_str!("../examples/acl/hanoi.acl")),
    ("LANDER", include_str!("../examples/acl/lander.acl")),
    ("PICTURE", include_str!("../examples/acl/picture.acl")),
    ("PRIMES", include_str!("../examples/acl/primes.acl")),
];

pub(crate) fn find(name: &str) -> Option<&'static str> {
    let name = name.strip_suffix(".ACL").unwrap_or(name);
    PROGRAMS.iter().find(|(title, _)| *title == name).map(|&(_, text)| text)
}
