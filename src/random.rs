//! Random bytes from the operating system, which are fit for secrets.

pub(crate) fn bytes() -> [u8; 32] {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).expect("the operating system gives random bytes");
    bytes
}

pub(crate) fn text() -> String {
    bytes().map(|byte| format!("{byte:02x}")).concat()
}
