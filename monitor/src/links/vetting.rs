//! Decides what another host may ask of our disc. Whatever is not listed here is refused.

use crate::accounting::Usage;
use crate::disc::DiscRequest::{self, *};
use crate::settings::Settings;

/// The most that one log-off from a task may charge, so that a wrong figure cannot saturate an
/// account's total.
const MOST_CHARGED: u64 = 1 << 48;
const NOT_ALLOWED: &str = "THAT MAY NOT BE ASKED OVER THE DATAWAY";

/// A task may reach only the files of the `user` who dialled it, whatever name it gives.
pub(super) fn from_task(
    request: DiscRequest,
    user: String,
    settings: &Settings,
) -> Result<DiscRequest, &'static str> {
    if request.unsaved_text().is_some_and(|text| text.len() > settings.longest_recovered()) {
        return Err("THAT IS TOO LONG TO BE RECOVERED");
    }
    match request {
        Save { name, text, .. } => Ok(Save { user, name, text }),
        Load { name, .. } => Ok(Load { user: Some(user), name }),
        Recover { text, .. } => Ok(Recover { user, text }),
        LogOff { usage, unsaved, .. } => {
            // The session, its time and its characters are counted here already.
            let usage = self::Usage {
                steps: usage.steps.min(MOST_CHARGED),
                references: usage.references.min(MOST_CHARGED),
                ..Default::default()
            };
            Ok(LogOff { user, usage, unsaved })
        }
        _ => Err(NOT_ALLOWED),
    }
}

/// A host that has us as its central computer may reach every account, but not the batch queue.
pub(super) fn from_host(
    request: DiscRequest,
    settings: &Settings,
) -> Result<DiscRequest, &'static str> {
    let allowed = match request {
        LogOn { user, password, create } => {
            LogOn { user, password, create: create && settings.open_accounts }
        }
        LogOff { .. }
        | HasPassword { .. }
        | SetPassword { .. }
        | Save { .. }
        | Load { .. }
        | Recover { .. }
        | Copy { .. }
        | Erase { .. }
        | Files { .. }
        | DiscRequest::Usage { .. } => request,
        _ => return Err(NOT_ALLOWED),
    };
    if settings.central {
        return Err("THAT COMPUTER HAS A CENTRAL COMPUTER OF ITS OWN");
    }
    Ok(allowed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_task_gets_its_callers_files_alone_and_nobody_gets_the_batch_queue() {
        let settings = Settings::default();
        let load = |user: &str| Load { user: Some(user.into()), name: "F".into() };
        assert_eq!(from_task(load("BOB"), "ADA".into(), &settings), Ok(load("ADA")));
        assert_eq!(from_host(load("BOB"), &settings), Ok(load("BOB")));
        let erase = Erase { user: "ADA".into(), name: "F".into() };
        assert_eq!(from_task(erase, "ADA".into(), &settings), Err(NOT_ALLOWED));
        assert_eq!(from_host(Claim, &settings), Err(NOT_ALLOWED));
    }
}
