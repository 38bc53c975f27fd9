//! The rules of accounts.

use super::store::{Account, Refusal, Store, refuse};
use crate::disc::{BAD_ACCOUNT_NAME, NO_ACCOUNT, is_account_name};

/// What the operator may do to an account.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum AccountChange {
    /// Makes it, with a password or with none.
    Add,
    /// Sets its password.
    Password,
    /// Stops new log-ons.
    Lock,
    /// Allows them again.
    Unlock,
    /// Removes it, with its files and batch jobs.
    Remove,
}

/// Makes the operator's change. `hash` is of the password that `Add` or `Password` sets.
pub fn change_account(
    store: &mut dyn Store,
    name: &str,
    change: AccountChange,
    hash: Option<&str>,
) -> Result<(), Refusal> {
    let password = hash.map(String::from);
    let account = match change {
        AccountChange::Add => {
            return restore_account(
                store,
                &Account { name: name.into(), password, ..Account::default() },
            );
        }
        AccountChange::Password => Account { password, ..require(store, name)? },
        AccountChange::Lock => Account { locked: true, ..require(store, name)? },
        AccountChange::Unlock => Account { locked: false, ..require(store, name)? },
        AccountChange::Remove => {
            require(store, name)?;
            for job in store.batch_jobs(name)? {
                store.remove_batch_job(job.number)?;
            }
            return store.remove_account(name);
        }
    };
    store.put_account(&account)
}

/// Adds a whole account, as from a dump. Its name must be good, and not in use.
pub fn restore_account(store: &mut dyn Store, account: &Account) -> Result<(), Refusal> {
    let name = &account.name;
    if !is_account_name(name) || *name != name.to_ascii_uppercase() {
        return refuse(BAD_ACCOUNT_NAME);
    }
    if store.account(name)?.is_some() {
        return refuse(format!("THE ACCOUNT {name} EXISTS ALREADY"));
    }
    store.put_account(account)
}

pub(super) fn require(store: &mut dyn Store, name: &str) -> Result<Account, Refusal> {
    store.account(name)?.map_or_else(|| refuse(format!("{NO_ACCOUNT} {name}")), Ok)
}
