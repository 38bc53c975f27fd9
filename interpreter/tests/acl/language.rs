//! Statements, functions, errors and meters, one transcript each.

use crate::{User, expect, meters};

#[test]
fn arithmetic() {
    expect(&[
        ("TYPE 2^-1^2, --3, 2*-3, -2**2, +4, 1.E2, 1e-2", "0.25 3 -6 -4 4 100 0.01"),
        ("TYPE 6÷3 × 2 − 2↑2, 1E−2", "0 0.01"),
        (
            "TYPE INT(-0.5), INT(4503599627370497.0)-4503599627370496, INT(2.5), INT(3.5)",
            "-1 1 2 3",
        ),
        ("TYPE MOD(5.5,2), MOD(-5.5,2), MOD(-6,3), MOD(-7,-3), MOD(1E18,7)", "1.5 0.5 0 -1 1"),
        ("TYPE SGN(0), SGN(.1), ABS(-2), EXP(0), LOG(EXP(2)), 0^0, (-2)^3", "0 1 2 1 2 1 -8"),
        ("TYPE SIN(0), COS(0), TAN(ATN(3))", "0 1 3"),
        ("A = 1\nA(1) = 2\nA(1,1) = 3\nTYPE A, A(1), A(1,1)", "1 2 3"),
        ("TOTAL = 1\nFORM = 2\nIFFY = 3\nTYPE TOTAL + FORM + IFFY", "6"),
    ]);
}

#[test]
fn evaluation_goes_from_left_to_right() {
    expect(&[
        ("X = 1\nTYPE X + (X = 5), X", "6 5"),
        ("X = 1\nTYPE X, X = 2, X*X + (X = 3)*X", "1 2 13"),
        ("I = 1\nA(I) = I = 2\nSYMBOLS", "A(1) = 2\nI = 2"),
        ("N = 0\nTYPE Q + (N = 1)\nTYPE N", "ERROR: Q IS UNDEFINED\n0"),
        ("TYPE X + A(3)", "ERROR: X IS UNDEFINED"),
        ("TYPE X + 1/0", "ERROR: X IS UNDEFINED"),
        ("10 I = 3\n20 FOR I = 1 TO I\n30 TYPE I;\n40 NEXT\nRUN", "123"),
    ]);
}

#[test]
fn nothing_undefined_or_infinite_is_absorbed() {
    let undefined = "Q^0;1^Q;0*Q;Q-Q;MIN(1,Q);MIN(Q,1);MAX(1,Q);MAX(Q,1);SGN(Q);ATN(Q);INT(Q);MOD(0,Q);\
                     MOD(Q,1);0/Q;Q/0;EXP(Q);A(Q);A(1,Q);(A(1) = Q);(A(1,1) = Q);Q^2;FIX(1,Q);<Q>;Q+1E999";
    for item in undefined.split(';') {
        assert_eq!(User::new().types(&format!("TYPE {item}")), "ERROR: Q IS UNDEFINED", "{item}");
    }
    for relation in ["< 1", "<= 1", "= 1", "<> 1", ">= 1", "> 1", ""] {
        for line in ["IF Q # THEN STOP", "IF NOT Q # THEN STOP"] {
            let printed = User::new().types(&line.replace('#', relation));
            assert_eq!(printed, "ERROR: Q IS UNDEFINED");
        }
    }
    let infinite = "1/(B*B);ATN(B*B);MIN(1,B*B);EXP(-B*B);B*B*0;B*B-B*B;(B*B)^0;B+B-B;1E999;0*1E999;\
                    EXP(1000);10^400;UND(B*B);MOD(1,B*B);B^2";
    for item in infinite.split(';') {
        assert_eq!(
            User::new().types(&format!("B = 1E308\nTYPE {item}")),
            "ERROR: OVERFLOW",
            "{item}"
        );
    }
    expect(&[
        ("X = 1\nX = Q\nTYPE X", "ERROR: Q IS UNDEFINED\n1"),
        ("10 FOR I = 1E308 TO 1.5E308 STEP 1E308\n20 NEXT\nRUN", "ERROR AT 20: OVERFLOW"),
        ("10 FOR I = 1 TO 2\n15 CLEAR I\n20 NEXT\nRUN", "ERROR AT 20: I IS UNDEFINED"),
        ("10 GO TO Q\nRUN", "ERROR AT 10: Q IS UNDEFINED"),
    ]);
}

#[test]
fn und_rescues_only_what_is_undefined_inside_it() {
    expect(&[
        (
            "A(2) = 1\nTYPE UND(A(2)), UND(A(1)), UND(A(1E15)), UND(1+A(Q)), UND(UND(Q))",
            "-1 0 0 0 -1",
        ),
        ("TYPE UND(UND(Q) + R), UND(Q) + 1", "0 1"),
        ("TYPE Q + UND(R)", "ERROR: Q IS UNDEFINED"),
        ("TYPE UND(R) + Q", "ERROR: Q IS UNDEFINED"),
        ("TYPE UND(1/0)", "ERROR: DIVISION BY ZERO"),
        ("TYPE UND(A(-1))", "ERROR: BAD SUBSCRIPT"),
        ("X = UND(X)\nTYPE X", "0"),
    ]);
}

#[test]
fn conditions() {
    expect(&[
        ("X = 2\nIF X = 3 THEN TYPE 'NO'\nTYPE X", "2"),
        ("N = 0\nIF (N _ N + 1) = 1 THEN TYPE N", "1"),
        ("IF (1+2)*3 = 9 AND (1 > 2 OR (2 ≥ 2)) THEN TYPE 'YES'", "YES"),
        ("IF 1 OR 0 AND 0 THEN TYPE 'YES'", "YES"),
        ("IF NOT 1 = 2 THEN IF 1 ≠ 2 THEN IF 1 ≤ 1 THEN TYPE 'YES'", "YES"),
        ("IF 0 AND Q THEN TYPE 'NO'", ""),
        ("10 IF 1 GOTO 15+15\n20 TYPE 'NO'\n30 TYPE 'YES'\nRUN", "YES"),
        ("10 IF 1 THEN CALL 30\n20 STOP\n30 TYPE 'IN'\n40 RETURN\nRUN", "IN"),
    ]);
}

#[test]
fn run_time_errors() {
    expect(&[
        ("TYPE SQR(-1)", "ERROR: BAD ARGUMENT TO SQR"),
        ("TYPE LOG(0)", "ERROR: BAD ARGUMENT TO LOG"),
        ("TYPE (-8)^.5", "ERROR: BAD ARGUMENT TO ^"),
        ("TYPE 0/0\nTYPE MOD(1,0)\nTYPE 0^-1", &["ERROR: DIVISION BY ZERO"; 3].join("\n")),
        ("A(.5) = 1\nA(-1) = 1\nTYPE A(1,-2)", &["ERROR: BAD SUBSCRIPT"; 3].join("\n")),
        ("TYPE A(2,3)", "ERROR: A(2,3) IS UNDEFINED"),
        ("TYPE <0>, 1\nTYPE <256>", "ERROR: BAD COLUMN\nERROR: BAD COLUMN"),
        ("TYPE FIX(1,1E9)\nTYPE FIX(1,1,-1)", &["ERROR: BAD ARGUMENT TO FIX"; 2].join("\n")),
        ("SLEEP -1", "ERROR: BAD ARGUMENT TO SLEEP"),
        ("10 IF 0 THEN 500\n20 GO TO 500\nRUN", "ERROR AT 20: NO LINE 500"),
        (
            "10 CALL 2.5+0\nRUN\nRUN 7\nGO TO 0",
            "ERROR AT 10: NO LINE 2.5\nERROR: NO LINE 7\nERROR: NO LINE 0",
        ),
        ("10 RETURN\nRUN", "ERROR AT 10: RETURN WITHOUT CALL"),
        ("10 TYPE 1\n20 NEXT I\nRUN", "1\nERROR AT 20: NEXT WITHOUT FOR"),
        ("10 TYPE 1\n20 FOR I = 1 TO 2\nRUN", "1\nERROR AT 20: FOR WITHOUT NEXT"),
        ("1 FOR I = 1 TO 2\n2 FOR J = 1 TO 2\n3 NEXT I\nRUN", "ERROR AT 2: FOR WITHOUT NEXT"),
        ("1 FOR I = 1 TO 2\n2 NEXT I\nRUN\nRUN 2", "ERROR AT 2: NEXT WITHOUT FOR"),
        ("GO", "ERROR: NOTHING TO CONTINUE. USE RUN"),
    ]);
}

#[test]
fn loops() {
    expect(&[
        ("1 N = 3\n2 FOR I = 1 TO N STEP N-2\n3 N = 0\n4 NEXT\n5 TYPE I\nRUN", "4"),
        ("1 S = -.5\n2 FOR I = 1 TO 0 STEP S\n3 TYPE I,\n4 NEXT\n5 TYPE I\nRUN", "1 0.5 0 -0.5"),
        ("1 FOR I = 1 TO 9\n2 I = I + 3\n3 TYPE I;\n4 NEXT I\nRUN", "4812"),
    ]);
}

#[test]
fn layout() {
    expect(&[
        ("TYPE ‘IT’’S’, “A\u{a0}‘B’”", "IT'S A ‘B’"),
        ("TYPE 'ABCDE', <2>, 'x', <1>; ' y'", "AyCDE"),
        ("1 TYPE 'AB';\n2 TYPE 'CD' : 'x', <1>, 'y'\nRUN", "AByD"),
        ("1 TYPE 'A', <5>;\n2 TYPE 'B',\n3 TYPE 'C', <20>\nRUN", "A   B C"),
        ("TYPE *\nTYPE * 1", "\r1\r"),
        ("TYPE FIX(-.001, 2), FIX(1234.5, 0, 2), FIX(1, 0, 3)", "0.00 1234   1"),
        ("TYPE 1, Q", "ERROR: Q IS UNDEFINED"),
    ]);
}

#[test]
fn commands() {
    let program = "10 X=1\n20   rem  Kept\n30Y=2\n";
    for (command, printed) in [
        ("LIST", "10 X=1\n20   rem  Kept\n30 Y=2"),
        ("LIST 30\nLIST 25\nLIST 30,10\nLIST -1,10.5", "30 Y=2\n10 X=1"),
        ("DELETE 10,20\nLIST *,*", "30 Y=2"),
        ("DELETE 20,*\n10\nLIST", ""),
        ("RUN\nCLEAR\nLIST\nSYMBOLS", ""),
        ("RUN 30\nB(1,2) = B(3) = B = 4\nSYMBOLS", "B = 4\nB(3) = 4\nB(1,2) = 4\nY = 2"),
        ("TRON\nRUN\nTROFF\nRUN", "[10]\n[20]\n[30]"),
        ("save my-file.2\nLOAD x\nEND", "Save(\"MY-FILE.2\")\nLoad(\"X\")\nEnd"),
        ("5 END\nRUN\nSYMBOLS", ""),
        ("SLEEP 1.5", "Sleep(1.5s)"),
    ] {
        assert_eq!(User::new().types(&format!("{program}{command}")), printed, "{command}");
    }
}

#[test]
fn accept_asks_again_after_a_bad_answer() {
    let printed = User::new().types("10 ACCEPT I, A(I)\n20 TYPE A(2)\nRUN\n1+1\n3 4\nQ\nI*5");
    let bad = "ERROR: COLUMN 3: EXPECTED AN OPERATOR OR THE END OF THE LINE";
    assert_eq!(printed, format!("I = A(2) = {bad}\nA(2) = ERROR: Q IS UNDEFINED\nA(2) = 10"));
    expect(&[("ACCEPT 'N? ', X, Y\nUND(Y)\n7\nSYMBOLS", "N? N? X = 0\nY = 7")]);
}

#[test]
fn load_replaces_everything_or_nothing() {
    let mut user = User::new();
    user.types("10 TYPE X\nX = 5");
    let load = |user: &mut User, file: &str| {
        let mut paper = String::new();
        user.area.load(file.into());
        user.wait(&mut paper);
        paper + &user.types("LIST\nSYMBOLS")
    };
    let refusal = "ERROR: LINE 2 OF THE FILE: A PROGRAM'S LINES NEED NUMBERS";
    assert_eq!(load(&mut user, "1 REM\nY = 1\n"), format!("{refusal}\n10 TYPE X\nX = 5"));
    assert!(user.area.is_unsaved());
    assert_eq!(load(&mut user, "REM NEW\n\n20 STOP\n"), "20 STOP");
    assert!(!user.area.is_unsaved());
}

#[test]
fn random_numbers_repeat_unless_seeded_by_the_clock() {
    let draw = |seed: &str, seconds| {
        let mut user = User::new();
        user.area.set_time(std::time::Duration::from_secs(seconds));
        user.types(&format!("{seed}\nTYPE RND(), RND()"))
    };
    assert_eq!(draw("", 1), draw("", 2));
    assert_eq!(draw("SEED 7", 1), draw("SEED 7", 2));
    assert_ne!(draw("SEED 7", 1), draw("SEED 8", 1));
    assert_ne!(draw("SEED", 1), draw("SEED", 2));
    let mean = "1 S = 0\n2 FOR I = 1 TO 9999\n3 R = RND()\n4 IF R < 0 OR R >= 1 THEN STOP\n5 S = S + R\n6 NEXT";
    expect(&[(&format!("{mean}\nRUN\nTYPE I, FIX(S/I, 1)"), "10000 0.5")]);
}

#[test]
fn meters_count_lines_and_references() {
    assert_eq!(meters("10 TYPE 'HELLO', 6*7\nRUN\nSAVE HELLO\nEND"), (4, 0));
    assert_eq!(meters("10 REM\n10\n\nX = $"), (0, 0));
    assert_eq!(meters("X = Y = 1\nA(X) = X*X + Y^2"), (2, 7));
    assert_eq!(meters("X = 1\nIF X OR X THEN Y = X\nIF X = 2 AND X THEN Y = X"), (3, 5));
    assert_eq!(meters("1 FOR I = 1 TO 3\n2 REM\n3 NEXT\nRUN"), (8, 7));
    assert_eq!(meters("X = 1\nACCEPT Y\nX + X"), (2, 4));
    assert_eq!(meters("X = 1\nTYPE UND(X), UND(X + Q)\nY = X + Q"), (3, 2));
}

#[test]
fn every_keyword_has_help_that_fits_a_teletype() {
    let words = "ABS ACCEPT AND ATN CALL CLEAR COS DELETE END EXP FIX FOR GO GOTO HELP IF INT LIST LOAD \
                 LOG MAX MIN MOD NEXT NOT OR PAUSE REM RETURN RND RUN SAVE SEED SGN SIN SLEEP SQR STEP \
                 STOP SYMBOLS TAN THEN TO TROFF TRON TYPE UND NAMES OPERATORS FUNCTIONS KEYS LIBRARY";
    for word in words.split(' ') {
        let page = User::new().types(&format!("help {word}"));
        assert!(!page.starts_with("ERROR") && page.lines().all(|line| line.len() <= 72), "{page}");
    }
    expect(&[("HELP FROG", "ERROR: NO HELP ON FROG. TYPE HELP FOR THE LIST")]);
}
