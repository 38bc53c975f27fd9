//! The choices that hold for every station.

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    pub stations: u32,
    /// The width of a console's paper. A teletype's is 72.
    pub columns: usize,
    pub line_limit: usize,
    pub look_ahead: usize,
    pub key_check: bool,
    /// A line with a refused key is questioned at Enter, unless the user has erased since.
    pub question_refusals: bool,
    pub baud: Option<u32>,
    /// The chance, from 0 to 1, that a typed character is spoiled or a control code lost.
    pub noise: f64,
    pub seed: u64,
    pub signal_list: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            stations: 10_000,
            columns: 80,
            line_limit: 255,
            look_ahead: 65_536,
            key_check: true,
            question_refusals: true,
            baud: None,
            noise: 0.0,
            seed: 1,
            signal_list: 1024,
        }
    }
}
