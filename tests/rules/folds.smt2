; What the operations that folds.c prints mean, over 64 bits.
(define-sort Word () (_ BitVec 64))
(declare-const x Word)
(declare-const y Word)

(define-fun count ((b Word)) Word (bvand b (_ bv63 64)))
(define-fun ADD ((a Word) (b Word)) Word (bvadd a b))
(define-fun SUB ((a Word) (b Word)) Word (bvsub a b))
(define-fun MUL ((a Word) (b Word)) Word (bvmul a b))
(define-fun MUL_HIGH ((a Word) (b Word)) Word
    ((_ extract 127 64) (bvmul ((_ zero_extend 64) a) ((_ zero_extend 64) b))))
(define-fun DIVU ((a Word) (b Word)) Word (bvudiv a b))
(define-fun MODU ((a Word) (b Word)) Word (bvurem a b))
(define-fun DIVS ((a Word) (b Word)) Word (bvsdiv a b))
(define-fun MODS ((a Word) (b Word)) Word (bvsrem a b))
(define-fun AND ((a Word) (b Word)) Word (bvand a b))
(define-fun OR ((a Word) (b Word)) Word (bvor a b))
(define-fun XOR ((a Word) (b Word)) Word (bvxor a b))
(define-fun SHL ((a Word) (b Word)) Word (bvshl a (count b)))
(define-fun SHR ((a Word) (b Word)) Word (bvlshr a (count b)))
(define-fun SAR ((a Word) (b Word)) Word (bvashr a (count b)))
(define-fun ROL ((a Word) (b Word)) Word (bvor (SHL a b) (SHR a (bvneg b))))
(define-fun ROR ((a Word) (b Word)) Word (bvor (SHR a b) (SHL a (bvneg b))))

; Of the arithmetic on floats, a fold may assume only that a sum and a product commute.
(declare-fun sum (Word Word) Word)
(declare-fun product (Word Word) Word)
(declare-fun FSUB (Word Word) Word)
(declare-fun FDIV (Word Word) Word)
(define-fun FADD ((a Word) (b Word)) Word (ite (bvult a b) (sum a b) (sum b a)))
(define-fun FMUL ((a Word) (b Word)) Word (ite (bvult a b) (product a b) (product b a)))

; The bits of a test are those of lower/primitives.h.
(define-fun has ((test (_ BitVec 8)) (bits (_ BitVec 8))) Bool (distinct (bvand test bits) #x00))
(define-fun outcome ((less Bool) (equal Bool) (greater Bool)) (_ BitVec 8)
    (ite less #x01 (ite equal #x02 (ite greater #x04 #x08))))
(define-fun holds ((test (_ BitVec 8)) (a Word) (b Word)) Bool
    (has test
        (ite (has test #x20)
            (let ((p ((_ to_fp 11 53) a)) (q ((_ to_fp 11 53) b)))
                (outcome (fp.lt p q) (fp.eq p q) (fp.gt p q)))
        (ite (has test #x40)
            (outcome false (= (bvand a b) (_ bv0 64)) true)
            (outcome (ite (has test #x10) (bvslt a b) (bvult a b)) (= a b) true)))))
(define-fun mask ((is_set Bool)) Word (ite is_set (bvnot (_ bv0 64)) (_ bv0 64)))
(define-fun blend ((m Word) (a Word) (b Word)) Word (bvor (bvand m a) (bvand (bvnot m) b)))
