use std::fmt::Debug;
use std::time::Duration;

use timeshare_interpreter::{
    Core, Ending, Error, Grammar, Meters, Print, Stop, WorkArea, is_file_name,
};

have!(Core, Ending, Error, Grammar, Meters, Print, Stop: (Clone + Debug + Send + Sync + Unpin));
have!(Ending, Grammar, Meters: (Copy + Eq));
have!(Error: (std::error::Error + PartialEq));
have!(Meters: (Default));
have!(Print: (Eq));
have!(Stop: (PartialEq));
have!(WorkArea: (Send + Unpin));

only_fields!(Meters { steps: u64, references: u64 });
only_variants!(Ending: Ending::Open | Ending::Line | Ending::Overprint);
only_variants!(Grammar: Grammar::Line | Grammar::Answer);
only_variants!(Print: Print::Text(..) | Print::Message(_) | Print::Listing(_));
only_variants!(Stop: Stop::Ready | Stop::Failed(_) | Stop::Unfinished | Stop::Sleep(_)
    | Stop::Save(_) | Stop::Load(_) | Stop::End);

const _: fn(String, Ending) -> Print = Print::Text;
const _: [fn(String) -> Print; 2] = [Print::Message, Print::Listing];
const _: fn(Error) -> Stop = Stop::Failed;
const _: fn(Duration) -> Stop = Stop::Sleep;
const _: [fn(String) -> Stop; 2] = [Stop::Save, Stop::Load];

const _: fn(&str) -> bool = is_file_name;
const _: fn(&Error) -> Option<usize> = Error::column;

const _: fn(usize) -> Core = Core::new;
const _: fn() -> Core = Core::unbounded;
const _: fn(&Core) -> usize = Core::words_used;

const _: fn(Grammar, &str) -> bool = Grammar::accepts;
const _: fn(Grammar, &str) -> Result<(), Error> = Grammar::check;
const _: fn(Grammar, &str) -> String = Grammar::hint;
const _: fn(&str) -> bool = Grammar::is_run;

const _: fn(usize, Core) -> WorkArea = WorkArea::new;
const _: fn(&mut WorkArea, &str) -> Result<(), Error> = WorkArea::enter;
const _: fn(&mut WorkArea) -> Result<(), Error> = WorkArea::start;
const _: fn(&mut WorkArea, String) = WorkArea::load;
const _: fn(&mut WorkArea) -> Option<String> = WorkArea::interrupt;
const _: [fn(&WorkArea) -> bool; 3] = [WorkArea::is_busy, WorkArea::is_heavy, WorkArea::is_unsaved];
const _: fn(&WorkArea) -> Option<&str> = WorkArea::question;
const _: fn(&WorkArea) -> Grammar = WorkArea::grammar;
const _: fn(&WorkArea) -> Option<u32> = WorkArea::line;
const _: fn(&WorkArea) -> Meters = WorkArea::meters;
const _: fn(&WorkArea) -> usize = WorkArea::words_used;
const _: [fn(&mut WorkArea); 2] = [WorkArea::return_carriage, WorkArea::mark_saved];
const _: fn(&mut WorkArea, Duration) = WorkArea::set_time;
const _: fn(&WorkArea) -> String = WorkArea::program_text;
const _: fn(&mut WorkArea, u64, &mut Vec<Print>) -> Stop = WorkArea::run;
