import * as $protobuf from "protobufjs/minimal.js";
import Long = require("long");

/** Namespace blaze. */
export namespace blaze {

    /** Namespace worker. */
    namespace worker {

        /**
         * Properties of an Input.
         * @deprecated Use blaze.worker.Input.$Properties instead.
         */
        interface IInput extends blaze.worker.Input.$Properties {
        }

        /** Represents an Input. */
        class Input {

            /**
             * Constructs a new Input.
             * @param [properties] Properties to set
             */
            constructor(properties?: blaze.worker.Input.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** Input path. */
            path: string;

            /** Input digest. */
            digest: Uint8Array;

            /**
             * Encodes the specified Input message. Does not implicitly {@link blaze.worker.Input.verify|verify} messages.
             * @param message Input message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: blaze.worker.Input.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes an Input message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {blaze.worker.Input & blaze.worker.Input.$Shape} Input
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): blaze.worker.Input & blaze.worker.Input.$Shape;
        }

        namespace Input {

            /** Properties of an Input. */
            interface $Properties {

                /** Input path */
                path?: (string|null);

                /** Input digest */
                digest?: (Uint8Array|null);

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of an Input. */
            type $Shape = blaze.worker.Input.$Properties;
        }

        /**
         * Properties of a WorkRequest.
         * @deprecated Use blaze.worker.WorkRequest.$Properties instead.
         */
        interface IWorkRequest extends blaze.worker.WorkRequest.$Properties {
        }

        /** Represents a WorkRequest. */
        class WorkRequest {

            /**
             * Constructs a new WorkRequest.
             * @param [properties] Properties to set
             */
            constructor(properties?: blaze.worker.WorkRequest.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** WorkRequest arguments. */
            arguments: string[];

            /** WorkRequest inputs. */
            inputs: blaze.worker.Input.$Properties[];

            /** WorkRequest requestId. */
            requestId: number;

            /** WorkRequest cancel. */
            cancel: boolean;

            /** WorkRequest verbosity. */
            verbosity: number;

            /** WorkRequest sandboxDir. */
            sandboxDir: string;

            /**
             * Encodes the specified WorkRequest message. Does not implicitly {@link blaze.worker.WorkRequest.verify|verify} messages.
             * @param message WorkRequest message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: blaze.worker.WorkRequest.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a WorkRequest message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {blaze.worker.WorkRequest & blaze.worker.WorkRequest.$Shape} WorkRequest
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): blaze.worker.WorkRequest & blaze.worker.WorkRequest.$Shape;
        }

        namespace WorkRequest {

            /** Properties of a WorkRequest. */
            interface $Properties {

                /** WorkRequest arguments */
                "arguments"?: (string[]|null);

                /** WorkRequest inputs */
                inputs?: (blaze.worker.Input.$Properties[]|null);

                /** WorkRequest requestId */
                requestId?: (number|null);

                /** WorkRequest cancel */
                cancel?: (boolean|null);

                /** WorkRequest verbosity */
                verbosity?: (number|null);

                /** WorkRequest sandboxDir */
                sandboxDir?: (string|null);

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a WorkRequest. */
            type $Shape = blaze.worker.WorkRequest.$Properties;
        }

        /**
         * Properties of a WorkResponse.
         * @deprecated Use blaze.worker.WorkResponse.$Properties instead.
         */
        interface IWorkResponse extends blaze.worker.WorkResponse.$Properties {
        }

        /** Represents a WorkResponse. */
        class WorkResponse {

            /**
             * Constructs a new WorkResponse.
             * @param [properties] Properties to set
             */
            constructor(properties?: blaze.worker.WorkResponse.$Properties);

            /** Unknown fields preserved while decoding when enabled */
            $unknowns?: Uint8Array[];

            /** WorkResponse exitCode. */
            exitCode: number;

            /** WorkResponse output. */
            output: string;

            /** WorkResponse requestId. */
            requestId: number;

            /** WorkResponse wasCancelled. */
            wasCancelled: boolean;

            /**
             * Encodes the specified WorkResponse message. Does not implicitly {@link blaze.worker.WorkResponse.verify|verify} messages.
             * @param message WorkResponse message or plain object to encode
             * @param [writer] Writer to encode to
             * @returns Writer
             */
            static encode(message: blaze.worker.WorkResponse.$Properties, writer?: $protobuf.Writer): $protobuf.Writer;

            /**
             * Decodes a WorkResponse message from the specified reader or buffer.
             * @param reader Reader or buffer to decode from
             * @param [length] Message length if known beforehand
             * @returns {blaze.worker.WorkResponse & blaze.worker.WorkResponse.$Shape} WorkResponse
             * @throws {Error} If the payload is not a reader or valid buffer
             * @throws {$protobuf.util.ProtocolError} If required fields are missing
             */
            static decode(reader: ($protobuf.Reader|Uint8Array), length?: number): blaze.worker.WorkResponse & blaze.worker.WorkResponse.$Shape;
        }

        namespace WorkResponse {

            /** Properties of a WorkResponse. */
            interface $Properties {

                /** WorkResponse exitCode */
                exitCode?: (number|null);

                /** WorkResponse output */
                output?: (string|null);

                /** WorkResponse requestId */
                requestId?: (number|null);

                /** WorkResponse wasCancelled */
                wasCancelled?: (boolean|null);

                /** Unknown fields preserved while decoding when enabled */
                $unknowns?: Uint8Array[];
            }

            /** Shape of a WorkResponse. */
            type $Shape = blaze.worker.WorkResponse.$Properties;
        }
    }
}
