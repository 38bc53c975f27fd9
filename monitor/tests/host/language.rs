//! A second language, which exists only here, gets all that the first does from the monitor.

use std::time::Duration;

use timeshare_interpreter::{Language, Meters, Outcome, Print, Prompt, Subsystem};

use crate::support::room::Room;

/// A number adds a heap of so many pebbles. `COUNT` counts them all, one to a step.
const PEBBLES: Language =
    Language::new("pebbles", "COUNT HEAPS", "BRING YOUR PEBBLES", |_, _| Box::<Pebbles>::default());

#[derive(Default)]
struct Pebbles {
    heaps: Vec<u64>,
    is_saved: bool,
    left_to_count: Option<u64>,
    wish: Option<Outcome>,
    meters: Meters,
}

impl Pebbles {
    fn text(&self) -> String {
        self.heaps.iter().map(|heap| format!("{heap}\n")).collect()
    }
}

impl Subsystem for Pebbles {
    fn prompt(&self) -> Prompt<'_> {
        Prompt::new("o ")
    }

    fn take_line(&mut self, text: &str, _: Option<(usize, char)>) -> Result<(), String> {
        match text.split_once(' ').unwrap_or((text, "")) {
            ("COUNT", _) => self.left_to_count = Some(self.heaps.iter().sum()),
            ("KEEP", name) => {
                self.wish = Some(Outcome::Save { name: name.into(), text: self.text() })
            }
            ("FETCH", name) => self.wish = Some(Outcome::Load(name.into())),
            ("ENOUGH", _) => self.wish = Some(Outcome::End),
            _ => {
                self.heaps.push(text.parse().map_err(|_| "THAT IS NO HEAP")?);
                self.is_saved = false;
            }
        }
        Ok(())
    }

    fn is_busy(&self) -> bool {
        self.left_to_count.is_some() || self.wish.is_some()
    }

    fn compute(&mut self, budget: u64, _: Duration, prints: &mut Vec<Print>) -> Outcome {
        let Some(left) = self.left_to_count.take() else {
            return self.wish.take().unwrap_or(Outcome::Ready);
        };
        self.meters.steps += left.min(budget);
        if left > budget {
            self.left_to_count = Some(left - budget);
            return Outcome::Unfinished;
        }
        prints.push(Print::Message(format!("{} PEBBLES", self.heaps.iter().sum::<u64>())));
        Outcome::Ready
    }

    fn interrupt(&mut self) -> Option<String> {
        self.wish = None;
        self.left_to_count.take().map(|_| "LOST COUNT".into())
    }

    fn meters(&self) -> Meters {
        self.meters
    }

    fn words_used(&self) -> usize {
        self.heaps.len()
    }

    fn unsaved_text(&self) -> Option<String> {
        (!self.is_saved && !self.heaps.is_empty()).then(|| self.text())
    }

    fn saved(&mut self) {
        self.is_saved = true;
    }

    fn load(&mut self, file: String) {
        self.heaps = file.lines().filter_map(|line| line.parse().ok()).collect();
        self.is_saved = true;
    }
}

fn room() -> Room {
    Room::new(|settings| {
        settings.languages.push(PEBBLES);
        settings.speed = Some(1000);
        settings.processors = Some(1);
    })
}

#[test]
fn it_is_a_command_with_a_line_of_help_and_has_its_own_prompt_and_errors() {
    let mut room = room();
    let ada = room.user("ada\r");
    let help = room.types(ada, "help\r");
    assert!(help.lines().any(|line| line.starts_with("PEBBLES") && line.ends_with("COUNT HEAPS")));
    assert_eq!(room.types(ada, "pebbles\r"), "pebbles\nBRING YOUR PEBBLES\no ¶");
    assert_eq!(room.types(ada, "sand\r"), "sand\nTHAT IS NO HEAP\no ¶");
    assert_eq!(room.types(ada, "ENOUGH\r"), "ENOUGH\n$ ¶");
}

#[test]
fn it_shares_the_processor_with_the_first_language_and_is_charged_by_the_step() {
    let mut room = room();
    room.user("\x0710 GO TO 10\rRUN\r");
    let ada = room.user("ada\rpebbles\r1500\r500\rCOUNT\r");
    room.wait(3500);
    assert!(!room.paper(ada).contains("2000 PEBBLES"));
    room.wait(1000);
    assert_eq!(room.paper(ada), "2000 PEBBLES\no ¶");
    room.hang_up(ada);
    room.wait(0);
    assert_eq!(room.disc.usage().steps, 2000);
}

#[test]
fn it_is_interrupted() {
    let mut room = room();
    let ada = room.user("ada\rpebbles\r1000000\rCOUNT\r");
    room.wait(1000);
    assert!(room.types(ada, "\x14").contains("RUNNING"));
    assert_eq!(room.types(ada, "\x03"), "LOST COUNT\no ¶");
}

#[test]
fn its_work_is_saved_loaded_and_recovered() {
    let mut room = room();
    let ada = room.user("ada\rpebbles\r3\rKEEP BEACH\r4\rFETCH BEACH\r5\r");
    room.hang_up(ada);
    room.wait(0);
    assert_eq!(room.disc.file("ADA", "BEACH").unwrap(), "3\n");
    assert_eq!(room.disc.recovered, ["3\n4\n", "3\n5\n"]);
    let ada = room.user("ada\rpebbles\rFETCH RECOVERED\rCOUNT\r");
    room.wait(1000);
    assert_eq!(room.paper(ada), "8 PEBBLES\no ¶");
}
