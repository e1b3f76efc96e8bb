//! From the words of an expression to its tree, by the grammar of C.

use super::tokens::{Token, expected, split};
use crate::debug::source::SourceError;
use crate::debug::source::types::{Class, Kind, Type};
use crate::debug::source::value::Object;
use crate::debug::source::variables::{Environment, unknown};

/// How deep brackets and prefixes may nest.
const MAX_DEPTH: usize = 48;

/// The binary operators, from the loosest to the tightest. `@` is GDB's.
const LEVELS: &[&[&str]] = &[
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["@"],
    &["+", "-"],
    &["*", "/", "%"],
];

const TYPE_WORDS: &[&str] = &[
    "void", "char", "short", "int", "long", "float", "double", "signed", "unsigned", "const",
    "volatile",
];

pub enum Expression<'a> {
    Literal(Object),
    Name(&'a str),
    Register(&'a str),
    Unary(&'static str, Box<Self>),
    Binary(&'static str, Box<[Self; 2]>),
    Conditional(Box<[Self; 3]>),
    Index(Box<[Self; 2]>),
    /// As in GDB, `.` and `->` are the same.
    Member(Box<Self>, &'a str),
    Cast(Type, Box<Self>),
    SizeOf(Box<Self>),
}

struct Parser<'a, 'e> {
    /// The last is the next.
    tokens: Vec<(Token<'a>, &'a str)>,
    environment: &'e Environment<'e>,
    depth: usize,
}

type Parsed<'a> = Result<Expression<'a>, SourceError>;

pub fn parse<'a>(text: &'a str, environment: &Environment) -> Parsed<'a> {
    let mut tokens = split(text)?;
    tokens.reverse();
    let mut parser = Parser {
        tokens,
        environment,
        depth: 0,
    };
    let expression = parser.conditional()?;
    if parser.take("=") {
        return Err(SourceError::Unsupported(
            "an expression cannot assign; compare with `==`, or change a value with `set`",
        ));
    }
    match parser.tokens.is_empty() {
        true => Ok(expression),
        false => Err(parser.expected("an operator")),
    }
}

impl<'a> Parser<'a, '_> {
    fn expected(&self, what: &'static str) -> SourceError {
        expected(what, self.tokens.last().map_or("", |(_, rest)| rest))
    }

    fn take_any(&mut self, signs: &[&str]) -> Option<&'static str> {
        match self.tokens.last()? {
            &(Token::Sign(sign), _) if signs.contains(&sign) => self.tokens.pop().map(|_| sign),
            _ => None,
        }
    }

    fn take(&mut self, sign: &str) -> bool {
        self.take_any(&[sign]).is_some()
    }

    /// `quoted` is a sign between backquotes.
    fn require(&mut self, quoted: &'static str) -> Result<(), SourceError> {
        match self.take(quoted.trim_matches('`')) {
            true => Ok(()),
            false => Err(self.expected(quoted)),
        }
    }

    fn take_name(&mut self, is_wanted: impl Fn(&str) -> bool) -> Option<&'a str> {
        match self.tokens.last()? {
            &(Token::Name(name), _) if is_wanted(name) => self.tokens.pop().map(|_| name),
            _ => None,
        }
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Parsed<'a>) -> Parsed<'a> {
        if self.depth == MAX_DEPTH {
            return Err(SourceError::TooComplex);
        }
        self.depth += 1;
        let parsed = rule(self);
        self.depth -= 1;
        parsed
    }

    fn conditional(&mut self) -> Parsed<'a> {
        let condition = self.binary(0)?;
        if !self.take("?") {
            return Ok(condition);
        }
        let then = self.nested(Self::conditional)?;
        self.require("`:`")?;
        let otherwise = self.nested(Self::conditional)?;
        Ok(Expression::Conditional([condition, then, otherwise].into()))
    }

    /// An expression whose operators are no looser than those of `loosest`.
    fn binary(&mut self, loosest: usize) -> Parsed<'a> {
        let mut left = self.unary()?;
        while let Some((level, sign)) =
            (loosest..LEVELS.len()).find_map(|level| Some((level, self.take_any(LEVELS[level])?)))
        {
            left = Expression::Binary(sign, [left, self.binary(level + 1)?].into());
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<'a> {
        if let Some(sign) = self.take_any(&["-", "+", "!", "~", "*", "&"]) {
            return Ok(Expression::Unary(sign, self.nested(Self::unary)?.into()));
        }
        if self.take_name(|name| name == "sizeof").is_some() {
            let operand = match self.type_in_brackets()? {
                Some(of) => Expression::Literal(Object::optimized_out(of)),
                None => self.nested(Self::unary)?,
            };
            return Ok(Expression::SizeOf(operand.into()));
        }
        // GDB's way to write `*(TYPE *) ADDRESS`.
        if self.take("{") {
            let of = self.type_name()?.ok_or_else(|| self.expected("a type"))?;
            let pointer = self.pointers_to(of).pointer();
            self.require("`}`")?;
            let pointer = Expression::Cast(pointer, self.nested(Self::unary)?.into());
            return Ok(Expression::Unary("*", pointer.into()));
        }
        match self.type_in_brackets()? {
            Some(to) => Ok(Expression::Cast(to, self.nested(Self::unary)?.into())),
            None => self.postfix(),
        }
    }

    fn postfix(&mut self) -> Parsed<'a> {
        let mut operand = self.primary()?;
        while let Some(sign) = self.take_any(&["[", ".", "->", "("]) {
            operand = match sign {
                "[" => {
                    let index = self.nested(Self::conditional)?;
                    self.require("`]`")?;
                    Expression::Index([operand, index].into())
                }
                "(" => {
                    return Err(SourceError::Unsupported(
                        "an expression cannot call a function, since that would change the run",
                    ));
                }
                _ => match self.take_name(|_| true) {
                    Some(name) => Expression::Member(operand.into(), name),
                    None => return Err(self.expected("the name of a member")),
                },
            };
        }
        Ok(operand)
    }

    fn primary(&mut self) -> Parsed<'a> {
        let no_value = self.expected("a value");
        match self.tokens.pop().map(|(token, _)| token) {
            Some(Token::Literal(object)) => Ok(Expression::Literal(object)),
            Some(Token::Name(name)) => Ok(Expression::Name(name)),
            Some(Token::Register(name)) => Ok(Expression::Register(name)),
            Some(Token::Sign("(")) => {
                let inner = self.nested(Self::conditional)?;
                self.require("`)`").map(|()| inner)
            }
            Some(Token::Sign(_)) | None => Err(no_value),
        }
    }

    /// Takes nothing unless a bracket and a type come next.
    fn type_in_brackets(&mut self) -> Result<Option<Type>, SourceError> {
        let Some(bracket) = self
            .tokens
            .pop_if(|(token, _)| matches!(token, Token::Sign("(")))
        else {
            return Ok(None);
        };
        let Some(of) = self.type_name()? else {
            self.tokens.push(bracket);
            return Ok(None);
        };
        let of = self.pointers_to(of);
        self.require("`)`").map(|()| Some(of))
    }

    fn pointers_to(&mut self, mut of: Type) -> Type {
        self.type_words();
        while self.take("*") {
            of = of.pointer();
            self.type_words();
        }
        of
    }

    fn type_words(&mut self) -> Vec<&'a str> {
        std::iter::from_fn(|| self.take_name(|name| TYPE_WORDS.contains(&name))).collect()
    }

    fn type_name(&mut self) -> Result<Option<Type>, SourceError> {
        use gimli::{DW_TAG_class_type, DW_TAG_enumeration_type};
        use gimli::{DW_TAG_structure_type, DW_TAG_typedef, DW_TAG_union_type};
        let words = self.type_words();
        if words
            .iter()
            .any(|&word| word != "const" && word != "volatile")
        {
            return Ok(Some(basic_type(&words)));
        }
        let environment = self.environment;
        let is_keyword = |word: &str| ["struct", "class", "union", "enum"].contains(&word);
        if let Some(keyword) = self.take_name(is_keyword) {
            let tags: &[_] = match keyword {
                "union" => &[DW_TAG_union_type],
                "enum" => &[DW_TAG_enumeration_type],
                _ => &[DW_TAG_structure_type, DW_TAG_class_type],
            };
            let name = self
                .take_name(|_| true)
                .ok_or_else(|| self.expected("a name"))?;
            let found = environment.type_called(name, tags).map(Some);
            return found.ok_or_else(|| unknown("type", name, environment.type_names()));
        }
        let Some(&(Token::Name(name), _)) = self.tokens.last() else {
            return Ok(None);
        };
        let tags = [
            DW_TAG_typedef,
            DW_TAG_structure_type,
            DW_TAG_class_type,
            DW_TAG_union_type,
            DW_TAG_enumeration_type,
        ];
        let found = environment
            .type_called(name, &tags)
            .or_else(|| standard_type(name));
        let found = found.filter(|_| !environment.is_variable(name));
        self.tokens.pop_if(|_| found.is_some());
        Ok(found)
    }
}

fn basic_type(words: &[&str]) -> Type {
    let has = |word| words.contains(&word);
    let is_signed = !has("unsigned");
    match () {
        () if has("void") => Kind::Void.into(),
        () if has("float") => Type::float(4),
        () if has("double") => Type::float(if has("long") { 16 } else { 8 }),
        () if has("char") && is_signed && !has("signed") => Type::char(),
        () if has("char") => Type::integer(1, is_signed),
        () if has("short") => Type::integer(2, is_signed),
        () => Type::integer(if has("long") { 8 } else { 4 }, is_signed),
    }
}

/// The types of the standard headers, which a program describes only if it uses them.
fn standard_type(name: &str) -> Option<Type> {
    let is_signed = !name.starts_with('u') && name != "size_t";
    let size = match name.strip_prefix('u').unwrap_or(name) {
        "bool" => return Some(Type::base("bool", Class::Boolean, 1)),
        "int8_t" => 1,
        "int16_t" => 2,
        "int32_t" => 4,
        "int64_t" | "intptr_t" | "size_t" => 8,
        _ => return None,
    };
    Some(Kind::Typedef(name.into(), Type::integer(size, is_signed)).into())
}
