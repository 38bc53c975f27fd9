//! Interrupts, `PAUSE` and `GO`.

use crate::{User, expect};

#[test]
fn go_continues_exactly_where_an_interrupt_came() {
    let program = "1 FOR I = 1 TO 3\n2 CALL 9\n3 NEXT\n4 STOP\n9 TYPE I;\n10 RETURN\nRUN";
    let mut user = User::new();
    user.patience = 4;
    assert_eq!(user.types(program), "1INTERRUPTED AT 10");
    user.patience = 100;
    assert_eq!(user.types("TYPE Q\nZ = 7*I\nLIST 4\nGO"), "ERROR: Q IS UNDEFINED\n4 STOP\n23");
}

#[test]
fn a_typed_call_keeps_the_place_however_it_ends() {
    let program = "1 CALL 5\n2 TYPE 'BACK'\n3 STOP\n5 PAUSE\n6 RETURN\n7 TYPE Q\n8 STOP\nRUN\n";
    expect(&[
        (&format!("{program}CALL 6\nGO"), "PAUSED AT 5\nBACK"),
        (&format!("{program}CALL 8\nGO"), "PAUSED AT 5\nBACK"),
        (&format!("{program}CALL 7\nGO"), "PAUSED AT 5\nERROR AT 7: Q IS UNDEFINED\nBACK"),
        (&format!("{program}99\nGO"), "PAUSED AT 5\nBACK"),
        (&format!("{program}99 REM\nGO"), "PAUSED AT 5\nERROR: NOTHING TO CONTINUE. USE RUN"),
        (&format!("{program}GO\nGO"), "PAUSED AT 5\nBACK\nERROR: NOTHING TO CONTINUE. USE RUN"),
    ]);
}

#[test]
fn an_interrupted_accept_asks_again() {
    let mut user = User::new();
    assert_eq!(user.types("10 ACCEPT X, A(X)\n20 TYPE A(4)\nRUN\n4"), "X = A(4) = ");
    assert_eq!(user.area.interrupt().unwrap(), "INTERRUPTED AT 10");
    assert_eq!(user.types("X = 1+2*3\nACCEPT Y\n2\nGO\n9"), "Y = A(4) = 9");
}

#[test]
fn an_interrupted_sleep_names_its_own_line() {
    let mut user = User::new();
    user.types("10 SLEEP 60\n20 TYPE 'AWAKE'");
    user.area.enter("RUN").unwrap();
    user.area.run(10, &mut Vec::new());
    assert_eq!(user.area.interrupt().unwrap(), "INTERRUPTED AT 10");
    assert_eq!(user.types("GO"), "AWAKE");
    assert_eq!(user.area.interrupt(), None);
}
