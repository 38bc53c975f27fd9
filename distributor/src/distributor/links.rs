//! What the Dataway asks of the distributor. It reaches a station only through these.

use super::Distributor;
use crate::identity::StationNumber;
use crate::station::{DistantStation, RelayedTerminal, Station};

impl Distributor {
    pub(crate) fn connect_distant(
        &mut self,
        teletype: bool,
        columns: usize,
        echo: bool,
    ) -> Option<StationNumber> {
        if self.scanner.shut {
            return None;
        }
        let number =
            self.attach(|number, scanner| Station::distant(number, teletype, columns, scanner))?;
        self.set_echo(number, echo);
        Some(number)
    }

    pub(crate) fn has_work_for_dataway(&self) -> bool {
        !self.for_dataway.is_empty()
    }

    pub(crate) fn next_for_dataway(&mut self) -> Option<StationNumber> {
        let number = self.for_dataway.pop_front()?;
        if let Some(slot) = &mut self.slots[number as usize - 1] {
            slot.for_dataway = false;
        }
        Some(number)
    }

    /// Puts a station that has just acted on the Dataway's list, if the Dataway works it.
    #[inline]
    pub(super) fn tell_dataway(&mut self, number: StationNumber) {
        if let Some(slot) = &mut self.slots[number as usize - 1]
            && slot.station.is_linked()
            && !std::mem::replace(&mut slot.for_dataway, true)
        {
            self.for_dataway.push_back(number);
        }
    }

    /// Acts on a terminal that is worked from elsewhere, and has the Dataway attend to it
    /// afterwards.
    pub(crate) fn with_terminal<T>(
        &mut self,
        number: StationNumber,
        act: impl FnOnce(&mut RelayedTerminal) -> T,
    ) -> Option<T> {
        self.with(number, |station, scanner| act(&mut RelayedTerminal::new(station, scanner)))
    }

    /// Acts on such a terminal while the Dataway is already attending to it.
    pub(crate) fn attend_terminal<T>(
        &mut self,
        number: StationNumber,
        act: impl FnOnce(&mut RelayedTerminal) -> T,
    ) -> Option<T> {
        self.with_quietly(number, |station, scanner| {
            act(&mut RelayedTerminal::new(station, scanner))
        })
    }

    /// Acts on a station whose terminal is elsewhere, while the Dataway is attending to it.
    pub(crate) fn attend_distant<T>(
        &mut self,
        number: StationNumber,
        act: impl FnOnce(&mut DistantStation) -> T,
    ) -> Option<T> {
        self.with_quietly(number, |station, scanner| {
            act(&mut DistantStation::new(station, scanner))
        })
    }

    /// How many characters a terminal has still to print.
    pub(crate) fn waiting_output(&self, number: StationNumber) -> Option<usize> {
        self.slot(number).map(|slot| slot.station.waiting_output())
    }

    /// Whether the monitor has done with a station whose terminal is elsewhere.
    pub(crate) fn is_closed_down(&self, number: StationNumber) -> bool {
        self.slot(number).is_some_and(|slot| slot.station.is_closed_down())
    }

    pub(crate) fn has_paper(&self, number: StationNumber) -> bool {
        self.slot(number).is_some_and(|slot| slot.station.has_paper())
    }
}
