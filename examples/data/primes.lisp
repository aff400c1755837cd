; Lists, closures and a loop written as a tail call.

(define (range from to)
  (if (> from to) '() (cons from (range (+ from 1) to))))

(define (keep wanted? items)
  (if (null? items)
      '()
      (let ((rest (keep wanted? (cdr items))))
        (if (wanted? (car items)) (cons (car items) rest) rest))))

(define (prime? n)
  (define (try divisor)
    (or (> (* divisor divisor) n)
        (and (not (= (modulo n divisor) 0)) (try (+ divisor 1)))))
  (try 2))

(print "primes:" (keep prime? (range 2 40)))

(define (make-counter)
  (let ((count 0))
    (lambda () (set! count (+ count 1)) count)))

(define next (make-counter))
(print "counter:" (next) (next) (next))

(define (sum-to n total)
  (if (= n 0) total (sum-to (- n 1) (+ total n))))

(print "sum:" (sum-to 1000 0))
