//! The grammar of expressions and conditions.
//!
//! ```text
//! expression = variable assign expression | sum
//! sum        = product {("+" | "-") product}
//! product    = signed {("*" | "/") signed}
//! signed     = {"+" | "-"} power
//! power      = primary {("^" | "**") {"+" | "-"} primary}
//! primary    = number | variable | function "(" ... ")" | "(" expression ")"
//! condition  = both {"OR" both}
//! both       = negation {"AND" negation}
//! negation   = {"NOT"} ("(" condition ")" | expression [relation expression])
//! ```

use super::scanner::{Expected, Parsed, Scanner, Stuck};
use crate::acl::syntax::{Binary, Condition, Expression, Name, Relation, Unary, Variable};

const OPERATOR: &str = "AN OPERATOR";
pub(super) const COMMA: &str = "A COMMA";
pub(super) const OPENING: &str = "'('";
pub(super) const CLOSING: &str = "')'";

#[derive(Clone, Copy)]
enum Function {
    Unary(Unary),
    Binary(Binary),
    Random,
    Defined,
}

const FUNCTIONS: [(&str, Function); 15] = [
    ("ABS", Function::Unary(Unary::Abs)),
    ("SGN", Function::Unary(Unary::Sgn)),
    ("INT", Function::Unary(Unary::Int)),
    ("SQR", Function::Unary(Unary::Sqr)),
    ("EXP", Function::Unary(Unary::Exp)),
    ("LOG", Function::Unary(Unary::Log)),
    ("SIN", Function::Unary(Unary::Sin)),
    ("COS", Function::Unary(Unary::Cos)),
    ("TAN", Function::Unary(Unary::Tan)),
    ("ATN", Function::Unary(Unary::Atn)),
    ("MOD", Function::Binary(Binary::Mod)),
    ("MIN", Function::Binary(Binary::Min)),
    ("MAX", Function::Binary(Binary::Max)),
    ("RND", Function::Random),
    ("UND", Function::Defined),
];

const RELATIONS: [(&str, Relation); 9] = [
    ("<=", Relation::LessOrEqual),
    ("<>", Relation::Unequal),
    (">=", Relation::GreaterOrEqual),
    ("<", Relation::Less),
    (">", Relation::Greater),
    ("=", Relation::Equal),
    ("≤", Relation::LessOrEqual),
    ("≠", Relation::Unequal),
    ("≥", Relation::GreaterOrEqual),
];

pub(super) fn answer(scanner: &mut Scanner) -> Parsed<Expression> {
    let value = expression(scanner)?;
    scanner.end()?;
    Ok(value)
}

pub(super) fn expression(scanner: &mut Scanner) -> Parsed<Expression> {
    Reader { scanner, in_condition: false }.expression()
}

pub(super) fn condition(scanner: &mut Scanner) -> Parsed<Condition> {
    Reader { scanner, in_condition: true }.condition()
}

/// The subscripts, if any, after a name.
pub(super) fn variable(scanner: &mut Scanner, name: Name) -> Parsed<Variable> {
    Reader { scanner, in_condition: false }.variable(name)
}

pub(super) fn assignment_sign(scanner: &mut Scanner) -> bool {
    scanner.sign("=", "'='") || scanner.sign("_", "'='")
}

struct Reader<'s, 'a> {
    scanner: &'s mut Scanner<'a>,
    /// In a condition `=` compares, and only the arrow, `←` or `_`, assigns.
    in_condition: bool,
}

impl Reader<'_, '_> {
    fn expression(&mut self) -> Parsed<Expression> {
        let Some(name) = self.scanner.name("A NAME") else { return self.sum(None) };
        let variable = self.variable(name)?;
        let assigns = if self.in_condition {
            self.scanner.sign("_", OPERATOR)
        } else {
            assignment_sign(self.scanner)
        };
        if assigns {
            Ok(Expression::Assign(variable, Box::new(self.expression()?)))
        } else {
            self.sum(Some(Expression::Variable(variable)))
        }
    }

    /// `first` is the leading primary, if the caller has read it already.
    fn sum(&mut self, first: Option<Expression>) -> Parsed<Expression> {
        let mut left = self.product(first)?;
        while let Some(operator) = self.operator([("+", Binary::Add), ("-", Binary::Subtract)]) {
            left = Expression::Binary(operator, Box::new(left), Box::new(self.product(None)?));
        }
        Ok(left)
    }

    fn product(&mut self, first: Option<Expression>) -> Parsed<Expression> {
        let mut left = match first {
            Some(base) => self.powers_of(base)?,
            None => self.signed(Self::power)?,
        };
        while let Some(operator) = self.operator([("*", Binary::Multiply), ("/", Binary::Divide)]) {
            let right = self.signed(Self::power)?;
            left = Expression::Binary(operator, Box::new(left), Box::new(right));
        }
        Ok(left)
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Parsed<Expression>) -> Parsed<Expression> {
        let mut negative = false;
        loop {
            if self.scanner.sign("-", "A SIGN") {
                negative = !negative;
            } else if !self.scanner.sign("+", "A SIGN") {
                break;
            }
        }
        Ok(match operand(self)? {
            value if !negative => value,
            Expression::Number(value) => Expression::Number(-value),
            value => Expression::Unary(Unary::Negate, Box::new(value)),
        })
    }

    fn power(&mut self) -> Parsed<Expression> {
        let base = self.primary()?;
        self.powers_of(base)
    }

    fn powers_of(&mut self, mut base: Expression) -> Parsed<Expression> {
        while let Some(power) = self.operator([("^", Binary::Power), ("**", Binary::Power)]) {
            base = Expression::Binary(power, Box::new(base), Box::new(self.signed(Self::primary)?));
        }
        Ok(base)
    }

    fn operator(&mut self, choices: [(&str, Binary); 2]) -> Option<Binary> {
        let found = choices.into_iter().find(|(sign, _)| self.scanner.sign(sign, OPERATOR));
        found.map(|(_, operator)| operator)
    }

    fn primary(&mut self) -> Parsed<Expression> {
        if let Some(value) = self.scanner.number()? {
            return Ok(Expression::Number(value));
        }
        if let Some(name) = self.scanner.name("A NAME") {
            return Ok(Expression::Variable(self.variable(name)?));
        }
        let function = self.scanner.one_of(&FUNCTIONS, |_| Expected::Phrase("A FUNCTION"));
        self.scanner.require("(", OPENING)?;
        let value = match function {
            None => self.expression()?,
            Some(Function::Random) => Expression::Random,
            Some(Function::Defined) => Expression::Defined(Box::new(self.expression()?)),
            Some(Function::Unary(unary)) => Expression::Unary(unary, Box::new(self.expression()?)),
            Some(Function::Binary(binary)) => {
                let left = self.expression()?;
                self.scanner.require(",", COMMA)?;
                Expression::Binary(binary, Box::new(left), Box::new(self.expression()?))
            }
        };
        self.scanner.require(")", CLOSING)?;
        Ok(value)
    }

    fn variable(&mut self, name: Name) -> Parsed<Variable> {
        let mut subscripts = Vec::new();
        if self.scanner.sign("(", OPENING) {
            subscripts.push(self.expression()?);
            if self.scanner.sign(",", COMMA) {
                subscripts.push(self.expression()?);
            }
            self.scanner.require(")", CLOSING)?;
        }
        Ok(Variable { name, subscripts })
    }

    fn condition(&mut self) -> Parsed<Condition> {
        let mut left = self.both()?;
        while self.scanner.keyword("OR") {
            left = Condition::Or(Box::new(left), Box::new(self.both()?));
        }
        Ok(left)
    }

    fn both(&mut self) -> Parsed<Condition> {
        let mut left = self.negation()?;
        while self.scanner.keyword("AND") {
            left = Condition::And(Box::new(left), Box::new(self.negation()?));
        }
        Ok(left)
    }

    fn negation(&mut self) -> Parsed<Condition> {
        if self.scanner.keyword("NOT") {
            return Ok(Condition::Not(Box::new(self.negation()?)));
        }
        let left = if self.scanner.sign("(", OPENING) {
            let inner = self.condition()?;
            self.scanner.require(")", CLOSING)?;
            // Only now is it known whether the parenthesis opened a condition or a sum.
            let Condition::Number(value) = inner else { return Ok(inner) };
            self.sum(Some(value))?
        } else {
            self.expression()?
        };
        match RELATIONS.iter().find(|(sign, _)| self.scanner.sign(sign, "A COMPARISON")) {
            Some(&(_, relation)) => Ok(Condition::Compare(relation, left, self.expression()?)),
            None => Ok(Condition::Number(left)),
        }
    }
}

pub(super) fn required_name(scanner: &mut Scanner) -> Parsed<Name> {
    scanner.name("A NAME").ok_or(Stuck)
}
