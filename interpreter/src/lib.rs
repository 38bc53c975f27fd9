//! ACL: its grammar, compiler and metered machine. No I/O, no clock.
//!
//! ```
//! use timeshare_interpreter::{Core, Ending, Print, Stop, WorkArea};
//!
//! let mut area = WorkArea::new(1024, Core::unbounded());
//! area.enter("TYPE 6*7")?;
//! let mut prints = Vec::new();
//! assert_eq!(area.run(100, &mut prints), Stop::Ready);
//! assert_eq!(prints, [Print::Text("42".into(), Ending::Line)]);
//! # Ok::<(), timeshare_interpreter::Error>(())
//! ```

mod arithmetic;
mod code;
mod compiler;
mod diagnosis;
mod directory;
mod error;
mod grammar;
mod help;
mod layout;
mod machine;
mod number;
mod program;
mod space;
mod store;
mod syntax;
mod work_area;

pub use error::Error;
pub use grammar::{Grammar, is_file_name};
pub use layout::Ending;
pub use space::{Claim, Core};
pub use work_area::{Meters, Print, Stop, WorkArea};
