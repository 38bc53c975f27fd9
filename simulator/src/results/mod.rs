//! What a run comes to: the summary, the folder that keeps it, and ways to read them.

mod cells;
mod charts;
mod comparison;
mod folder;
mod model;
mod report;
mod requirement;
mod summary;

pub use comparison::compare;
pub(crate) use folder::Direction;
pub use folder::{Folder, list};
pub use requirement::Requirement;
pub(crate) use summary::{Failure, Moment, StepSummary, Times, Unanswered};
pub use summary::{RunSummary, Summary};
