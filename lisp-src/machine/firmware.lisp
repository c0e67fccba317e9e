;;;; The firmware for users: any service by its name, and any protocol by its GUID.

(export-from-ringlet 'firmware-guid 'firmware-handles 'firmware-protocol
                     'call-firmware-service 'call-firmware-protocol)

(defparameter *boot-services*
  '(:raise-tpl :restore-tpl :allocate-pages :free-pages :get-memory-map :allocate-pool :free-pool
    :create-event :set-timer :wait-for-event :signal-event :close-event :check-event
    :install-protocol-interface :reinstall-protocol-interface :uninstall-protocol-interface
    :handle-protocol nil :register-protocol-notify :locate-handle :locate-device-path
    :install-configuration-table :load-image :start-image :exit :unload-image :exit-boot-services
    :get-next-monotonic-count :stall :set-watchdog-timer :connect-controller :disconnect-controller
    :open-protocol :close-protocol :open-protocol-information :protocols-per-handle
    :locate-handle-buffer :locate-protocol :install-multiple-protocol-interfaces
    :uninstall-multiple-protocol-interfaces :calculate-crc32 :copy-mem :set-mem :create-event-ex)
  "In the order of their table, as are *RUNTIME-SERVICES*.")

(defparameter *runtime-services*
  '(:get-time :set-time :get-wakeup-time :set-wakeup-time :set-virtual-address-map :convert-pointer
    :get-variable :get-next-variable-name :set-variable :get-next-high-monotonic-count :reset-system
    :update-capsule :query-capsule-capabilities :query-variable-info))

(defparameter *firmware-errors*
  '(:load-error :invalid-parameter :unsupported :bad-buffer-size :buffer-too-small :not-ready
    :device-error :write-protected :out-of-resources :volume-corrupted :volume-full :no-media
    :media-changed :not-found :access-denied :no-response :no-mapping :timeout :not-started
    :already-started :aborted :icmp-error :tftp-error :protocol-error :incompatible-version
    :security-violation :crc-error :end-of-media nil nil :end-of-file)
  "From number 1 on.")

(defun firmware-guid (text)
  "The sixteen octets of the GUID that TEXT spells, as in \"9042a9de-23dc-4a38-96fb-7aded080516a\"."
  (unless (and (stringp text) (= (length text) 36)
               (dotimes (index 36 t)
                 (unless (if (member index '(8 13 18 23))
                             (char= (char text index) #\-)
                             (digit-char-p (char text index) 16))
                   (return nil))))
    (error "~s is not a GUID, which has groups of 8, 4, 4, 4 and 12 hexadecimal digits" text))
  ;; The first three groups are little-endian numbers.
  (coerce (mapcar (lambda (index)
                    (+ (* 16 (digit-char-p (char text index) 16))
                       (digit-char-p (char text (1+ index)) 16)))
                  '(6 4 2 0 11 9 16 14 19 21 24 26 28 30 32 34))
          '(vector (unsigned-byte 8))))

;;; Calls

(defun check-firmware (&optional runtime-p)
  (cond ((eq (context :system-table) 0) (error "there is no firmware to call under Linux"))
        ((and (not runtime-p) (= (boot-services) 0))
         (error "the firmware's boot services have ended"))))

(defun call-for-status (address arguments)
  (when (> (length arguments) 12)
    (error "a call to the firmware can have at most 12 arguments"))
  (let ((status (apply #'call-firmware address
                       (mapcar (lambda (argument) (if (stringp argument) (ucs-2 argument) argument))
                               arguments))))
    (values (cond ((= status 0) :success)
                  ((> status 0) :warning)
                  (t (or (nth (- -1 status) *firmware-errors*) :error)))
            (abs status))))

(defun call-firmware-service (name &rest arguments)
  "Call the boot or runtime service NAME, such as :GET-TIME. An argument is an integer, an octet
vector, whose address is passed, or a string, which is passed as UCS-2. Return the status as a
keyword, such as :SUCCESS or :NOT-FOUND, and its number. A vector may move after the call."
  (let ((boot (and name (position name *boot-services*)))
        (runtime (position name *runtime-services*)))
    (unless (or boot runtime)
      (error "the firmware has no service ~s" name))
    (check-firmware runtime)
    (call-for-status (firmware-word (system-table-word (if boot 96 88))
                                    (+ 24 (* 8 (or boot runtime))))
                     arguments)))

(defun call-firmware-protocol (protocol index &rest arguments)
  "Call the function in word INDEX of PROTOCOL, with PROTOCOL and ARGUMENTS, which are as for
CALL-FIRMWARE-SERVICE, as are the values."
  (check-unsigned protocol 56)
  (check-unsigned index 16)
  (check-firmware)
  (call-for-status (firmware-word protocol (* 8 index)) (cons protocol arguments)))

;;; Finding protocols

(defun firmware-protocol (guid &optional handle)
  "The address of the protocol with the text GUID on HANDLE, or else of the first; or NIL."
  (let ((place (%make-octets 8)))
    (and (eq (if handle
                 (call-firmware-service :handle-protocol handle (firmware-guid guid) place)
                 (call-firmware-service :locate-protocol (firmware-guid guid) 0 place))
             :success)
         (octets-integer place 0 7))))

(defun firmware-handles (guid)
  "The handles that have the protocol with the text GUID."
  (let ((count (%make-octets 8))
        (place (%make-octets 8)))
    (when (eq (call-firmware-service :locate-handle-buffer 2 (firmware-guid guid) 0 count place)
              :success)
      (prog1 (with-list-builder (collect)
               (dotimes (index (octets-integer count 0 4))
                 (collect (firmware-word (octets-integer place 0 7) (* 8 index)))))
        (call-firmware-service :free-pool (octets-integer place 0 7))))))

(defun allocate-firmware-pages (count)
  "The address of COUNT pages below 4 GB, not cleared, which stay ours after boot services end."
  (let* ((place (store-fields (%make-octets 8) 0 8 #xffffffff))
         (status (call-firmware-service :allocate-pages 1 2 count place)))
    (unless (eq status :success)
      (error "the firmware cannot spare ~d pages: ~s" count status))
    (octets-integer place 0 7)))
