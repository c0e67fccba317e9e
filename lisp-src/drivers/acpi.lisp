;;;; ACPI: finding the tables that describe the machine, and powering it off or resetting it.
;;;; See chapter 5 of the ACPI specification.

;;; Tables

(defun configuration-table (guid)
  "The address that the firmware lists under the text GUID, or NIL."
  (loop for index below (system-table-word 104)
        for entry = (+ (system-table-word 112) (* 24 index))
        when (equalp (memory-octets entry 16) (firmware-guid guid))
          return (firmware-word entry 16)))

(defun acpi-table-at (address)
  "A copy of the table at ADDRESS, or NIL if its octets do not add up to zero as they must."
  (let ((size (if (= address 0) 0 (peek (+ address 4) 32))))
    (when (<= 36 size #x1000000)
      (let ((table (memory-octets address size)))
        (and (= (mod (reduce #'+ table) 256) 0) table)))))

(defun acpi-table-addresses ()
  (let ((pointer (or (configuration-table "8868e871-e4f1-11d3-bc22-0080c73c8881")
                     (configuration-table "eb9d2d30-2d88-11d3-9a16-0090273fc14d"))))
    (when pointer
      ;; From revision 2 on there may be an XSDT, whose addresses are twice as wide as the RSDT's.
      (let* ((wide (and (>= (peek (+ pointer 15)) 2) (acpi-table-at (peek (+ pointer 24) 64))))
             (root (or wide (acpi-table-at (peek (+ pointer 16) 32))))
             (size (if wide 8 4)))
        (loop for offset from 36 to (- (length root) size) by size
              collect (octets-integer root offset size))))))

(defun acpi-table (signature)
  "The octets of the table with the four letters SIGNATURE, or NIL."
  (loop for address in (acpi-table-addresses)
        thereis (and (/= address 0)
                     (equalp (memory-octets address 4) (string-to-utf-8 signature))
                     (acpi-table-at address))))

(defun acpi-field (table offset size)
  "Tables have grown with each revision. A field that TABLE is too old for is zero."
  (if (<= (+ offset size) (length table)) (octets-integer table offset size) 0))

(defun interrupt-controller-entries (type)
  "The entries of TYPE in the MADT, the table of interrupt controllers."
  (loop with table = (acpi-table "APIC")
        for offset = 44 then (+ offset size)
        for size = (acpi-field table (1+ offset) 1)
        while (<= 2 size (- (length table) offset))
        when (= (aref table offset) type)
          collect (subseq table offset (+ offset size))))

;;; Power

(defun soft-off-types (fadt)
  "The two numbers in the package _S5, or NIL. That is in the DSDT's bytecode, which we do not run,
so this finds it only where it is spelt out as constants."
  (let* ((wide (acpi-field fadt 140 8))
         (code (acpi-table-at (if (= wide 0) (acpi-field fadt 40 4) wide)))
         (name (search #(#x5f #x53 #x35 #x5f #x12) code)))
    (when name
      ;; The top two bits of a package's length tell how many more octets that has. A count follows.
      (let ((offset (+ name 7 (ash (acpi-field code (+ name 5) 1) -6))))
        (loop repeat 2
              do (when (= (acpi-field code offset 1) #x0a) ; BytePrefix. Zero and one need none.
                   (incf offset))
              collect (logand (acpi-field code offset 1) 7)
              do (incf offset))))))

(defun enter-acpi-mode (fadt)
  (let ((command (acpi-field fadt 48 4))
        (control (acpi-field fadt 64 4)))
    (unless (or (= command 0) (= control 0) (logbitp 0 (port control 16))) ; SCI_EN
      (setf (port command) (acpi-field fadt 52 1))
      (true-within 3000 (logbitp 0 (port control 16))))))

(defun acpi-power-off ()
  "Returns if the machine is still on after a second."
  (let ((fadt (acpi-table "FACP")))
    (enter-acpi-mode fadt)
    (loop for type in (soft-off-types fadt)
          for control in (list (acpi-field fadt 64 4) (acpi-field fadt 68 4)) ; PM1a and PM1b
          unless (= control 0)
            do (setf (port control 16) (dpb (+ 8 type) (byte 4 10) (port control 16)))) ; SLP_EN
    (delay-milliseconds 1000)))

(defun acpi-reset ()
  "Returns if the machine has no reset register among its ports or memory, or that does nothing."
  (let* ((fadt (acpi-table "FACP"))
         (address (acpi-field fadt 120 8))
         (value (acpi-field fadt 128 1)))
    (when (logbitp 10 (acpi-field fadt 112 4))
      (case (acpi-field fadt 116 1)
        (0 (setf (peek (map-device address 1)) value))
        (1 (setf (port address) value)))
      (delay-milliseconds 1000))))
